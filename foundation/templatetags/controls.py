"""The boxes of a form."""

from django import forms, template
from django.utils.translation import gettext as _

register = template.Library()


@register.filter
def control(field: forms.BoundField) -> str:
    """Numbers get a text box: a browser's number box drops Arabic digits and thousands marks before they are sent."""
    widget = field.field.widget
    if isinstance(widget, forms.NumberInput) and widget.input_type == "number":
        kept = {name: value for name, value in widget.attrs.items() if name not in ("min", "max", "step")}
        has_places = isinstance(field.field, forms.DecimalField | forms.FloatField)
        mode = "decimal" if has_places else "numeric"
        return field.as_widget(forms.TextInput({**kept, "dir": "ltr", "inputmode": mode}))
    if isinstance(widget, forms.DateInput):
        return field.as_widget(attrs={"dir": "ltr", "data-date": True, "placeholder": _("YYYY-MM-DD")})
    return str(field)
