import json

import pytest

import symbolic_polling as polling
from symbolic_polling.cli import main


def test_methods_are_drawn_together(pair):
    model, methods = pair(), "exact,heavy-traffic,simulated"
    over = {"load": "0.1:0.3:0.01"}
    (axes,) = model.plot("E[W_1]", over=over, methods=methods, customers=30_000, seed=1).axes
    exact, approximate = axes.lines[:2]
    assert exact.get_ydata()[-1] == pytest.approx(model.subs({"load": 0.3}).evaluate("E[W_1]"))
    assert (exact.get_linestyle(), approximate.get_linestyle()) == ("-", "--")
    assert sum(y > 0 for y in axes.containers[0].lines[0].get_ydata()) == 11
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["exact", "heavy traffic", "simulated (95%)"]


def test_counts_are_not_joined(pair):
    (axes,) = pair().plot("P(N_1 = n)", over={"n": range(3)}, log=True).axes
    assert axes.lines[0].get_linestyle() == "None" and axes.get_yscale() == "log"


def test_front_is_a_staircase_from_the_most_efficient_design(pair):
    _, front = pair().optimize("phases", max_phases=2).plot().axes[0].lines
    assert list(front.get_xdata()) == sorted(front.get_xdata())
    assert list(front.get_ydata()) == sorted(front.get_ydata(), reverse=True)


@pytest.mark.parametrize(("suffix", "mark"), [("pdf", b"%PDF"), ("svg", b"<svg"), ("png", b"PNG")])
def test_files_are_the_same_on_every_run(model_file, tmp_path, suffix, mark):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        assert main(["plot", model_file, "E[W_i]", "--over", "load=0.2,0.4", "-o", str(path)]) == 0
    first, second = (path.read_bytes() for path in paths)
    assert first == second and mark in first[:300] and b"Type3" not in first


def test_optimize_command(model_file, tmp_path, capsys):
    assert (
        main(
            [
                "optimize",
                model_file,
                "threshold",
                "--between",
                "0.5:2",
                "--json",
                "-o",
                f"{tmp_path}/t.svg",
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["best"] == {"t": 1} and found["proved"] and (tmp_path / "t.svg").exists()
    assert main(["optimize", model_file, "order", "-o", f"{tmp_path}/order.pdf"]) == 2


def test_too_many_curves_are_refused(pair):
    with pytest.raises(polling.PollingError, match="101 curves"):
        pair().plot("P(W_1 > x)", over={"x": [1, 2], "load": "0.1:0.9"})
