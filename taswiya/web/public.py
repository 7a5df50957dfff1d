"""What can be seen without signing in."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe


def front_door(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("admin:index" if request.user.is_staff else "portal:index")
    return render(request, "taswiya/front_door.html")


@csrf_exempt
@require_safe
def api_root(request: HttpRequest) -> HttpResponse:
    return redirect("api:docs")
