from exchange.margin import models as margin  # noqa: F401 Django finds their models here.
