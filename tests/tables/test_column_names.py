"""What is guessed from a column's name."""

import pytest

from repmatch import column_names
from repmatch.column_names import follow_up_affinity, meaning_of_yes, time_unit, words_of

MEANINGS = {
    name.removeprefix("says_"): says
    for name, says in vars(column_names).items()
    if name.startswith("says_")
}
ID, GROUP, PERSON = "id code owner", "group owner", "person owner"
MEASURED = "measurement amount"

# All that is guessed, and the names of which it is guessed.
CASES = {
    "amount count_of_units": "n, count, n_patients",
    "survey_weight": "perwt, _LLCPWT, pwgtp, wtssall",
    "strata": "SDMVSTRA, stratum, VARSTR",
    "sampling_unit": "SDMVPSU, VARPSU",
    "": "valid, invalid, paid, unpaid, covid, COVID, opioid, thyroid, lipid, fluid, medicaid, "
    "grid, hybrid, acid, steroid, carotid, candid, rapid, humid, android, kid, bid, posture, "
    "post_office, PostOffice, postgraduate, post_graduate, post_menopausal, poster, afternoon, "
    "school_type, hospital_teaching, state_of_mind, sex, key_stage_one, attempt, "
    "don't know, sewage, agency, , _, 性别",
    f"{ID} only_id": "id, ID, Id, uid, uuid, record_id, recordid, CaseID, caseid, study.id",
    ID: "unitid, unit_id, empid, docid, sid, row_key, 患者ID",
    f"{ID} group": "siteid, site_id, schoolid, SchoolID, school id, id_school, hospitalid, hhid, "
    "famid, clusterid, providerid, TeacherId, hôpital_id, villageid, doctorid",
    f"{ID} person person_id": "patient_id, patientid, PatientID, patient_no, patientno, ptid, "
    "Patient Number, USUBJID, subj.nr, id_student, memberid, userid, mrn, SEQN, pid, eid",
    PERSON: "patient, Subject, child, respondent, patient_name",
    GROUP: "site, Hospital, home_state, school, site_num, sitenum, clinic_name, Krankenhaus, "
    "centre2, neighbourhood",
    f"{GROUP} code": "postcode, post_code, PostCode, Post Code, zip, fips, statefip, county_fips",
    f"{GROUP} code decimal_code": "postal_code, zipcode, zip_code, ZipCode, site.code",
    "code": "occupation, naics, DRG, barcode, Código",
    "code diagnosis decimal_code": "icd, ICD_code, dx, dx2, primary_dx, PrincipalDiagnosis, pdx",
    "code diagnosis decimal_code horizon": "icd9, ICD10",
    "code diagnosis": "psa_at_diagnosis",
    "decimal_code": "version, procedure, proc_cd, dsm",
    "horizon": "cd4, covid19",
    "amount": "num_sites, number_of_children, hospital_beds, county_population, "
    "education, school_size, tax",
    MEASURED: "age, age_at_dx, years_of_school, hourlywage, TotalCost, dose_mg, Temperature, "
    "after_tax_income, % urban, weight_change, bmi_z, length_of_stay",
    f"{MEASURED} never_zero": "bmi, BMI, Height (cm), birthweight, bmi_mother",
    "never_zero": "sbp, glucose, Hémoglobin",
    "yes_or_no": "smoker, is_female, hasDiabetes, married, ever_pregnant, Dead (1)",
    "outcome": "outcome, primary_endpoint, post_test, posttest, PostTest, pain_post, pain_after, "
    "follow_up, FollowUp",
    f"{MEASURED} outcome": "score_post, ScorePost, followup_days, follow-up years",
    "outcome yes_or_no": "died, death, Mortality",
    "outcome yes_or_no horizon": "dth30, died_30d",
    "wave": "visit, wave, visit_date, Timepoint",
    "wave amount": "year, month, time",
    "imputation": ".imp, _mj, Imputation_, _mi_m, imp_no, implicate",
}


@pytest.mark.parametrize(
    ("name", "meanings"),
    [(name, meanings) for meanings, names in CASES.items() for name in names.split(", ")],
)
def test_a_name_suggests_this_and_nothing_else(name, meanings):
    assert {meaning for meaning, says in MEANINGS.items() if says(name)} == set(meanings.split())


@pytest.mark.parametrize(
    "name", ["school_id_2", "SchoolID2", "school id 2", "school.id.2", "schoolid2", "SCHÖOL-ID-2"]
)
def test_every_style_of_name_has_the_same_words(name):
    assert words_of(name) == ("school", "id", "2")


@pytest.mark.parametrize(
    ("time", "status", "affinity"),
    [
        ("os_months", "os_status", 3),
        ("follow_up_time", "followup_status", 3),
        ("time_to_relapse", "relapse", 3),
        ("futime", "death", 2),
        ("time", "status", 2),
        ("followup_days", "died", 2),
        ("time", "marital_status", 1),
        ("futime", "died_30d", 0),
        ("age_years", "status", 0),
        ("length_of_stay", "died", 0),
    ],
)
def test_a_time_goes_with_its_own_status(time, status, affinity):
    assert int(follow_up_affinity(time, status)) == affinity


def test_what_decides_a_saved_studys_numbers_stays_as_released():
    units = {"fu_days": "days", "Time (yrs)": "years", "FollowUpDays": "", "days per year": ""}
    assert {name: time_unit(name) for name in units} == units
    yes = {"died": "event", "isAlive": "censoring", "not_censored": "either", "cens": "either"}
    assert {name: meaning_of_yes(name) for name in yes} == yes
