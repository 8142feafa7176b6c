import json

import pytest

import svlmm
from regimes import REGIMES
from support import REFERENCE_MODELS, SHARED, make_model, needs_shared


@pytest.mark.parametrize("model", REGIMES.values(), ids=REGIMES)
def test_a_model_reads_back_bit_for_bit(model, tmp_path):
    model = model.with_parameters(theta=1 / 3)
    svlmm.save_model(model, tmp_path / "m.json")
    assert svlmm.load_model(tmp_path / "m.json") == model


@needs_shared
@pytest.mark.parametrize("name", [*REFERENCE_MODELS, "premia"])
def test_reference_files_are_written_back_as_they_were(name, tmp_path):
    path = SHARED / "reference" / name / "model.json"
    svlmm.save_model(svlmm.load_model(path), tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_windows_editor_opens(encoding, tmp_path):
    svlmm.save_model(make_model(), path := tmp_path / "m.json")
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert svlmm.load_model(path) == make_model()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("model/1", "model/3", "'svlmm-model/3'"),
        ('"kappa"', '"kapa"', "variance: unknown key 'kapa'. Did you mean 'kappa'"),
        ('"shift": 0.03', '"shift": 0.03, "note": 1', "unknown key 'note'"),
        ('"shift": 0.03', '"shift": 0.03, "shift": 0.1', "'shift' is given twice"),
        ('"v0": 1.0, ', "", "variance: the key 'v0' is missing"),
        ('"rho": 0.2', '"rho": NaN', "coupling: rho must be in"),
        ('"rho": 0.2', '"rho": true', "rho must be a number"),
        ('"constant"', '"constnt"', "Did you mean 'constant'"),
        ("[1.0, ", "[1.0, -1, ", r"discount_factors\[1\] must be above 0"),
        ("[1.0, ", '[1.0, "x", ', "discount_factors must be numbers"),
        ("}}", "}", "not valid JSON"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(old, new, message, tmp_path):
    svlmm.save_model(make_model(), path := tmp_path / "m.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(svlmm.InputError, match=rf"m\.json: .*{message}"):
        svlmm.load_model(path)
