import csv


def test_92_brokers_requirements_from_2_67_million_real_contracts(operator, real_data):
    with (real_data / "nepse-history-expected.csv").open() as file:
        expected = list(csv.DictReader(file))

    server = operator.up(real_data / "nepse-history")

    assert "2,667,926 contracts added from 52 files" in server.said
    assert server.said.count("  2025-06-30  ") == len(expected) == 92
    printed = csv.DictReader(
        operator.run("recalculate", "--as-of", "2025-06-30", "--format", "csv").stdout.splitlines()
    )
    assert [{name: row[name] for name in expected[0]} for row in printed] == expected
    token = server.said.partition("token: ")[2].split()[0]
    assert '"as_of":"2025-06-30"' in server.get("/api/v1/requirements/", Authorization=f"Bearer {token}")[1]
    # The figures in docs/risk.md, which were also worked out from the raw files with no code of the product's.
    total = operator.run("report", "back_test", "--format", "csv").stdout.splitlines()[-1].split(",")
    assert total[:6] + total[7:] == ["", "4180", "2233", "852", "79.62", "61.85", "11121681089.956", "535840043.400"]
