import numpy as np
import pytest
from sample_members import BOTTOM, GIRDER, beam, outputs, plastic_moment

from corrobeam.models import AnalyticalMember, Member
from corrobeam.reliability import InputError, LogNormal, Problem, RandomField

BAR = {"count": 3, "diameter": 20, "depth": 450}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spans": [6]}, r"spans\[0\]: it is 6 mm, outside .* another unit"),
        ({"spans": 6000}, "spans: give a list"),
        ({"spans": ["6 kN"]}, r"spans\[0\]: kN does not convert to mm"),
        ({"h": None}, "h: it is missing"),
        ({"h": True}, "h: give a number"),
        ({"h": "1 / 0"}, "h: 1 / 0 gives no number"),
        ({"fc": "C30/37"}, "fc: a grade is a random variable"),
        ({"fc": {"grade": "C30/37"}}, "fc: this is a variable's definition"),
        ({"bars": BAR}, r"^bars: give each entry a name of your own, as in bars\.NAME"),
        ({"loads": {"q": {"uniform": "2 kPa"}}}, "loads.q.uniform: .* Multiply a load on an area by the width"),
        ({"stirups": {}}, "stirups: .*did you mean 'stirrups'"),
        ({"ends": ["pinned", "free"]}, "ends: .* a mechanism"),
        ({"ends": ["free", "free"], "spans": [3000, 3000]}, "ends: .* a mechanism"),
        ({"bearing": 6000}, r"bearing: .* nothing of spans\[0\]"),
        ({"top_flange": {"width": 200, "depth": 100}}, "top_flange.width: 200 mm is less than the web"),
        ({"top_flange": {"width": 900, "depth": 600}}, "top_flange.depth: the flanges take 600 mm"),
        ({"bars": {}}, "bars: a member needs at least one"),
        ({"bars": {"a": BAR | {"depth": 495}}}, "bars.a.depth: 495 mm puts the bars outside the concrete"),
        ({"bars": {"a": BAR | {"to": 6100}}}, "bars.a.to: 6100 mm is outside the concrete"),
        ({"bars": {"a": BAR | {"from": 4000, "to": 2000}}}, "bars.a: from .* not used"),
        ({"bars": {"a": BAR | {"to": -50}}, "overhang": 300}, "bars.a: it lies past the spans"),
        ({"bars": {"a": BAR | {"count": 0}}}, "bars.a.count: .* not used"),
        ({"bars": {"a": BAR | {"count": 40}}}, "bars.a: these bars do not fit"),
        ({"bars": {"a": BAR | {"area": 900}}}, "bars.a: give count and diameter"),
        ({"bars": {"a": BAR | {"diameter": "#12"}}}, "bars.a.diameter: there is no bar size #12"),
        ({"bars": {"a": BAR | {"loss": 20}}}, "bars.a.loss: it is 20, outside 0 to 1"),
        ({"bars": {"a": BAR | {"anchorage": "hook"}}}, "bars.a.anchorage: .* give the bearing"),
        ({"bars": {"a": BAR | {"anchorage": "hook"}}, "ends": ["fixed", "free"]}, "bars.a.from: say how far"),
        ({"bars": {"a": BOTTOM | {"anchorage": "straight"}}}, "bars.a.anchorage: .* diameter or count"),
        ({"stirrups": {"a": {"legs": 2, "diameter": 8}}}, "stirrups.a: give either"),
        ({"stirrups": {"main": {"ratio": 0.002}}}, "stirrups.main: a group of bars has this name"),
        ({"loads": {"P": {"point": 5, "at": 6500}}}, "loads.P.at: 6500 mm is off the spans"),
        ({"loads": {"P": {"point": 5}}}, "loads.P.at: it is missing"),
        ({"loads": {"P": {"point": 5, "uniform": 5}}}, "loads.P: give exactly one"),
        ({"loads": {"P": {"axles": [5], "permanent": True}}}, "loads.P.permanent: it does not go with axles"),
        ({"loads": {"P": {"axles": [5, 5]}}}, "loads.P.gaps: give one fewer"),
        ({"loads": {"P": {"axles": [5, 5], "gaps": [1.2]}}}, r"loads.P.gaps\[0\]: .* another unit"),
        ({"loads": {"P": {"traffic": "HL93"}}}, "did you mean 'HL-93'"),
        ({"loads": {"q": {"uniform": "P"}, "P": {"point": "P", "at": 0}}}, "loads.P.point: P cannot be in kN here"),
        ({"loads": {"P": {"point": 5, "at": 4.5}}}, "loads.P.at: 4.5 mm .* in metres"),
        ({"stirrups": {"a": {"ratio": 0.002, "to": 2}}}, "stirrups.a.to: 2 mm .* in metres"),
        ({"bearing": 0.3}, "bearing: 0.3 mm .* in metres"),
        ({"bars": {"a": BOTTOM | {"depth": 0.45}}}, "bars.a.depth: .* another unit"),
        ({"bars": {"a": BAR | {"cover": 300}}}, "bars.a.cover: .* only 40 mm"),
        ({"loads": {}}, "loads: there are none"),
    ],
)
def test_errors_name_the_place(keys, message):
    with pytest.raises(InputError, match=message):
        beam(**keys)


def test_bars_may_start_one_cover_into_a_long_member():
    assert beam(spans=[20_000] * 3, bars={"a": BAR | {"from": 25}}).at({}).bars[0].start == 25


def test_variables_are_checked_at_their_means():
    model = AnalyticalMember(beam(bars={"a": BAR | {"depth": "500 - cover"}}))
    with pytest.raises(InputError, match=r"bars\.a\.depth: 510 mm puts the bars outside"):
        Problem(model, cover=-10)


def test_a_variable_that_stands_alone_takes_the_unit_of_its_key():
    units = {spec.name: spec.unit for spec in Member(**GIRDER).inputs if spec.required}
    assert units == {"fc": "MPa", "fy": "MPa", "tau": "", "G": "kN/m", "Q": None}


def test_only_a_loss_can_vary_along_the_member():
    field = RandomField(LogNormal(30, cov=0.1), correlation_length=1000)
    with pytest.raises(InputError, match="does not take fc as a profile"):
        Problem(AnalyticalMember(beam(fc="fc")), fc=field)


def test_us_units_and_bar_sizes():
    keys = {"spans": ["30 ft"], "h": {"value": 30, "unit": "in"}, "b": "16 in", "fc": "4 ksi", "fy": "60000 psi"}
    keys |= {"bars": {"main": {"count": 4, "diameter": "#8", "depth": "27.5 in"}}, "unit_weight": "150 pcf"}
    member = beam(**keys, loads={"crowd": {"uniform": "1 klf"}})
    strength = 3.16 * 60 * (27.5 - 3.16 * 60 / (2 * 16 * 4)) / 12  # kip·ft
    model = AnalyticalMember(member, modes=["bending"])
    assert model()["load_factor"] == pytest.approx((strength - 0.5 * 112.5) / 112.5)
    assert model.failure({}).place == "sagging at x = 15 ft"


def test_a_slab_strip_takes_its_bars_by_spacing():
    found = outputs(["bending"], b=1000, bars={"mesh": {"diameter": 12, "spacing": 150, "depth": 450}})
    assert found["load_factor"] == pytest.approx(plastic_moment(36 * np.pi / 0.15, b=1000) / 150)
