import pytest


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", "東京 さいたま 大阪DC1"),
        ("gbk", "北京 深圳 重庆"),
        ("cp950", "臺北 高雄 花蓮"),
        ("cp949", "서울 부산 대구"),
        ("cp1252", "Århus Köln Évora"),
        ("cp1251", "Омск Тула Сочи"),
        ("cp850", "Köln Düsseldorf Nîmes"),
    ],
)
def test_three_names_are_enough_to_tell_the_code_page(folder, encoding, names):
    a, b, c = names.split()
    network = folder.read(folder.write("spans.csv", f"a,b,km\n{a},{b},1\n{b},{c},2\n".encode(encoding)))
    assert network.names == (a, b, c)
    assert folder.warned(encoding, "input.encoding")
