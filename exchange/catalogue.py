"""All of the market's listings and actions."""

from exchange.access import actions as access_actions
from exchange.access import records as access
from exchange.liquidity import actions as liquidity_actions
from exchange.liquidity import records as liquidity
from exchange.margin import actions as margin_actions
from exchange.margin import records as margin
from exchange.orders import records as orders
from exchange.supervision import actions as supervision_actions
from exchange.supervision import records as supervision

LISTINGS = (*orders.LISTINGS, *supervision.LISTINGS, *access.LISTINGS, *liquidity.LISTINGS, *margin.LISTINGS)
ACTIONS = (*supervision_actions.ACTIONS, *access_actions.ACTIONS, *liquidity_actions.ACTIONS, *margin_actions.ACTIONS)
