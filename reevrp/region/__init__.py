"""From a road network to customers, depots, superlocations and instances (Section 6.1)."""

from reevrp.io.formats._graphml import read_graphml
from reevrp.io.formats._tntp import read_tntp
from reevrp.io.formats._zones import read_zones
from reevrp.network._network import Network
from reevrp.region._city import generate_city
from reevrp.region._customers import draw_customers
from reevrp.region._depots import assign_customers, place_depots, read_depots
from reevrp.region._region import Region
from reevrp.region._superlocations import gather_superlocations

__all__ = [
    "Network",
    "Region",
    "assign_customers",
    "draw_customers",
    "gather_superlocations",
    "generate_city",
    "place_depots",
    "read_depots",
    "read_graphml",
    "read_tntp",
    "read_zones",
]
