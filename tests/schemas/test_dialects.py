import pytest

from cwcluster_schemas.dialects import as_fields, as_flags, as_keywords


@pytest.mark.parametrize(
    ("keyword", "flag", "field"),
    [
        ("`t_coh`", "--t-coh", "`parameters.t_coh`"),
        ("`t_coh=86400`", "--t-coh 86400", "`parameters.t_coh=86400`"),
        ('`method="density"`', "--method density", '`parameters.method="density"`'),
        ("`move_epochs=True`", "--move-epochs", "`parameters.move_epochs=true`"),
        ("my `odd` file", "my `odd` file", "my `odd` file"),
    ],
)
def test_each_caller_gets_its_own_spelling(keyword, flag, field):
    assert (as_flags(keyword), as_fields(keyword), as_keywords(field)) == (flag, field, keyword)
