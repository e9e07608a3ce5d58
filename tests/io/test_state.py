import pandas as pd
import pytest

from flowbalance import Digraph
from flowbalance.io.side_files import read_values
from flowbalance.io.text.csv_output import write_csv


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
def test_a_written_table_of_values_reads_back_whatever_the_names(tmp_path, suffix):
    labels = ["=1+1", "'=1+1", "-x", "'s", " padded ", "", "#tag", "a\r\nb", 'a, "b"']
    values = list(map(float, range(len(labels))))
    path = tmp_path / f"state.{suffix}"
    write_csv(path, ["node", "value"], [labels, values])
    state = read_values(str(path), Digraph([], [], labels=labels), None)
    assert state == dict(zip(labels, values, strict=True))


@pytest.mark.parametrize("name", [None, "opinion"])
def test_a_series_that_pandas_saves_is_a_state(tmp_path, name):
    state = {"a": 1.5, "b": -2.0}
    pd.Series(state, name=name).to_csv(tmp_path / "state.csv")
    assert (
        read_values(str(tmp_path / "state.csv"), Digraph([], [], labels=["b", "a"]), None) == state
    )
