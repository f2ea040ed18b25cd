import pytest

from qgraphstream.triangles import sketch_circuit
from tests.sketch.programs import FIVE_COINS, FIVE_EDGES


@pytest.fixture
def five(tmp_path):
    path = tmp_path / "five.txt"
    path.write_text("".join(f"{u} {v}\n" for u, v in FIVE_EDGES))
    return path


def test_circuit_counts_what_it_exports(cli, five, tmp_path):
    size = cli("circuit", five, "--measured", "3,5", "--qasm", tmp_path / "c.qasm", "--json").json
    text = (tmp_path / "c.qasm").read_text()
    assert text == sketch_circuit(FIVE_EDGES, coins=FIVE_COINS).to_qasm()
    assert f"qreg q[{size['qubits']}]" in text
    assert size["two_qubit_gates"] == text.count("\ncx ") <= 320
    assert size["t_gates"] == text.count("\nt ") + text.count("\ntdg ")
    assert (size["queries"], size["seed"]) == (2, None)


def test_circuit_and_noise_take_the_gentle_query(cli, five):
    size = cli("circuit", five, "--query", "gentle", "--json").json
    assert (size["query"], size["queries"], size["seed"]) == ("gentle", 4, None)
    sweep = cli("noise", five, "--query", "gentle", "--rates", 0, "--seed", 0, "--json").json
    assert sweep["query"] == "gentle"
    assert sweep["noiseless"] == pytest.approx(10 * (0.260355 - 0.089645), abs=1e-4)
    assert abs(sweep["raw"][0] - sweep["noiseless"]) < 5 * sweep["raw_std"][0]


def test_circuit_draws_a_small_one(cli, five):
    options = ("circuit", five, "--measured", "3,5", "--form", "mid-circuit", "--draw")
    drawing = cli(*options, "--json").json["drawing"]
    assert drawing.count("●") == cli(*options, "--json").json["two_qubit_gates"]
    assert cli(*options).out.startswith(drawing)


def test_circuit_counts_for_a_device_that_cannot_hold_it(cli):
    first, again = (
        cli("circuit", "example:hub,triangles=3000", "--device", "ionq", "--seed", 1, "--json").json
        for _ in range(2)
    )
    assert first == again
    assert "too wide to run on ionq" in first["notes"][0]


@pytest.mark.realdata
def test_circuit_sizes_a_real_graph(cli, graphs):
    size = cli("circuit", graphs / "ca-GrQc.txt", "--k", 2, "--seed", 0, "--json").json
    assert size["qubits"] == 2 * 13 + 1 + 3 + size["queries"].bit_length()
    assert 10 * 13 * 14_484 < size["two_qubit_gates"] <= 40 * 13 * 14_484


def test_noise_tabulates_and_plots(cli, five, tmp_path):
    options = ("noise", five, "--rates", "0,0.02", "--k", 1, "--seed", 0)
    sweep = cli(*options, "--plot", tmp_path / "noise.svg", "--json").json
    assert sweep["noiseless"] == 1
    assert sweep["raw"][1] < sweep["corrected"][1] < sweep["raw"][0] == pytest.approx(1, abs=0.03)
    assert "two-qubit error rate" in (tmp_path / "noise.svg").read_text()
    assert f"({sweep['raw'][1] - 1:+.1%})" in cli(*options).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("circuit", "--k", 0), "k is 0"),
        (("circuit", "--measured", "3,6"), "from 1 to 5"),
        (("circuit", "--target", "t1"), "sign"),
        (("circuit", "--device", "abacus"), "no device 'abacus'"),
        (("circuit", "--qasm", "no/such/place.qasm"), "no directory"),
        (("noise", "--rates", "low"), "must be numbers"),
        (("noise", "--plot", "noise.gif"), ".png"),
        (("noise", "--device", "ibm"), "cannot be set"),
    ],
)
def test_bad_input_is_one_message(cli, five, arguments, message):
    cli(*arguments, five).assert_refused(message)


@pytest.mark.parametrize("command", ["circuit", "noise"])
def test_an_empty_graph_has_no_circuit(cli, tmp_path, command):
    (tmp_path / "empty.txt").touch()
    cli(command, tmp_path / "empty.txt").assert_refused("no edges")
