from repmatch import Study
from tests.pipeline.edits import table
from tests.studies import settings_for


def test_a_subgroup_without_an_estimate_has_no_p_value():
    data = table().assign(ill=lambda data: data.index % 2)
    data.loc[:3, "sex"] = "F"
    settings = settings_for(covariates="sex", outcomes=["ill"], analysis={"subgroups": ["sex"]})
    found = Study(data, settings).subgroups
    assert len(found) == 6
    assert found[["estimate", "p_value"]].isna().all(axis=None)
