import pytest

pytestmark = pytest.mark.usefixtures("no_plots")

LIMIT = '[[requirements]]\nquantity = "{}"\nunit = "dB/100 m"\nfrequency_unit = "mhz"\nmax = {}\n'


def test_keywords_in_any_letter_case(cablebench, tmp_path):
    (tmp_path / "spec.toml").write_text(LIMIT.format("attenuation", 500))
    run = cablebench("run attenuation --dry-run --spec spec.toml --set rule=GUARDED --json")
    assert run.json["rule"] == "guarded" and run.status == 0


@pytest.mark.parametrize("misspelt", ["atenuation", "ATTENUATION"])
def test_a_misspelt_limit_is_not_dropped(cablebench, tmp_path, misspelt):
    (tmp_path / "spec.toml").write_text(LIMIT.format("attenuation", 500) + LIMIT.format(misspelt, 5))
    run = cablebench("run attenuation --dry-run --spec spec.toml")
    assert run.status == 2 and "did you mean 'attenuation'" in run.err
