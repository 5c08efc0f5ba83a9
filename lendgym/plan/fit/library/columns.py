"""What library systems call their columns and events. docs/exports.md gives the sources."""

from lendgym.tables import Column

# The ways to tell which title a row is about, most exact first.
RECORD = Column(
    "record",
    (
        "biblionumber",  # Koha
        *("bib_record_id", "bib_record_num", "RECORD #(BIBLIO)"),  # Sierra
        *("BibliographicRecordID", "AssociatedBibRecordID"),  # Polaris
        *("BibNum", "BibNumber"),  # Seattle
        *("bib id", "bib record", "title id"),
    ),
)
ITEM = Column(
    "item",
    (
        "itemnumber",  # Koha
        *("item_record_id", "item_record_num", "RECORD #(ITEM)"),  # Sierra, and Polaris's first
        "target_copy",  # Evergreen
        *("item id", "copy id"),
    ),
)
BARCODE = Column("barcode", ("item barcode", "copy barcode"))
TITLE = Column("title", ("title", "best_title", "BrowseTitle", "ItemTitle"))
KEYS = (RECORD, ITEM, BARCODE, Column("isbn"), TITLE)
COPY_KEYS = ("item", "barcode")

BRANCH = ("branch", "branchcode", "branch name", "branch id", "library", "library name")
OWNING_BRANCH = (
    "homebranch",  # Koha
    *("AssignedBranchID", "assigned branch"),  # Polaris
    "owning library",
    "owning_lib",  # Evergreen
    *("item_location_code", "ItemLocation"),  # Sierra, Seattle
)
LOCATION = ("location_code", "location")  # A branch in Sierra, but a shelf in Koha: so last.

RENEWAL_FLAGS = ("renewal", "desk_renewal", "opac_renewal", "phone_renewal", "auto_renewal")
LOG = (
    *KEYS,
    Column(
        "date",
        (
            "datetime",  # Koha
            "transaction_gmt",  # Sierra
            *("TranClientDate", "TransactionDate"),  # Polaris
        ),
        timestamps=True,
    ),
    Column(
        "issued",
        (
            "issuedate",  # Koha
            "checkout_gmt",  # Sierra
            "xact_start",  # Evergreen
            *("CheckOutDate", "CheckoutDateTime"),  # Polaris, Seattle
            "loan date",
        ),
        timestamps=True,
    ),
    Column(
        "branch",
        (
            *("pickup branch", "checkout branch", "checkout library"),
            "circ_lib",  # Evergreen
            *("OrganizationID", "transacting branch"),  # Polaris
            *BRANCH,  # Koha
            *("circulating library", *OWNING_BRANCH, *LOCATION),
        ),
        required=True,
    ),
    Column(
        "returned",
        ("returndate", "checkin_time", "checkin date", "date returned"),  # Koha, Evergreen
        timestamps=True,
    ),
    Column("hold", ("hold", "is hold", "was hold", "from hold", "hold flag", "reserve")),
    Column(
        "event",
        (
            "op_code",  # Sierra
            *("TransactionTypeID", "TransactionTypeDescription"),  # Polaris
            *("transaction type", "event type", "event", "action"),
            "type",  # Koha
        ),
    ),
    Column("renewal", ("is renewal",)),
    *(Column(role) for role in (*RENEWAL_FLAGS[1:], "parent_circ")),  # Evergreen
)

# Events, as `name_key` spells them. Any other event is left out and shown.
CHECKOUT_EVENTS = {"issue", "issued", "o", "6001", "checkout", "checkedout", "loan", "browse"}
FILLED_HOLD_EVENTS = {"f", "filledhold", "holdfilled", "holdpickup", "holdcheckout"}
RENEWAL_EVENTS = {"renew", "renewal", "renewed", "r"}
RETURN_EVENTS = {"return", "returned", "i", "6002", "checkin", "checkedin", "discharge"}

BRANCH_ID = Column("id", ("branchcode", "branch id", "library code", "location code", "id", "code"))
BRANCH_NAME = Column(
    "branch", ("branch name", "branch", "library", "library name", "name", "location", "site")
)
