"""Pictures of a result, and the page that holds them. Importing this needs the `plots` extra."""

from cwcluster.support.extras import import_extra

import_extra("jinja2", "plots")
import_extra("PIL", "plots")
