"""All of the cases' listings and actions."""

from cases import records
from cases.fees import actions as fees
from cases.forms import DECIDING

LISTINGS = records.LISTINGS
ACTIONS = (*DECIDING.values(), *fees.ACTIONS)
