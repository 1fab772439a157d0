//! The workloads in the systems that run from a script.

use std::path::Path;

/// Moded tabling keeps the largest probability of each answer.
pub fn prolog(csv: &str, one_source: bool) -> String {
    let source = if one_source { "0" } else { "_" };
    format!(
        ":- initialization(main, main).
:- dynamic edge/3.
:- table path(_, _, max).
path(X, Y, P) :- edge(X, Y, P).
path(X, Y, P) :- path(X, Z, Q), edge(Z, Y, R), P is Q * R.
load(In) :-
    read_string(In, `\\n`, ``, _, Line),
    split_string(Line, `,`, ``, Cells),
    maplist(number_string, [X, Y, P], Cells), !,
    assertz(edge(X, Y, P)),
    load(In).
load(_).
main :-
    open('{csv}', read, In), load(In),
    aggregate_all(r(count, sum(P)), path({source}, _, P), r(Count, Sum)),
    format('~w,~15g~n', [Count, Sum]).
"
    )
}

/// A recursive query with `USING KEY` replaces a row by a better one.
pub fn duckdb(csv: &str, one_source: bool) -> String {
    let filter = if one_source { "WHERE x = 0" } else { "" };
    format!(
        "CREATE TABLE edge AS FROM read_csv('{csv}', header = false, columns = {{x: 'INT', y: 'INT', p: 'DOUBLE'}});
WITH RECURSIVE path(x, y, p) USING KEY (x, y) AS (
    SELECT x, y, max(p) FROM edge {filter} GROUP BY x, y
    UNION ALL
    SELECT step.x, step.y, step.p
    FROM (SELECT path.x, edge.y, max(path.p * edge.p) AS p FROM path JOIN edge ON path.y = edge.x GROUP BY ALL) step
    LEFT JOIN recurring.path known ON known.x = step.x AND known.y = step.y
    WHERE known.p IS NULL OR step.p > known.p
)
SELECT count(*), sum(p) FROM path;"
    )
}

/// The chance that node 1 is connected to `target`, when each line of the table holds with
/// `chance`.
pub fn graphillion(table: &Path, chance: f64, target: usize) -> String {
    format!(
        "from graphillion import GraphSet
lines = [tuple(map(int, line.split(','))) for line in open({table:?})]
GraphSet.set_universe(lines)
print(1, GraphSet.reliability(dict.fromkeys(lines, {chance}), [1, {target}]), sep=',')"
    )
}

/// The best way of two edges from node 0 to each other node, once the table is loaded.
pub fn two_hops(csv: &str, source: &str) -> String {
    format!(
        "CREATE TABLE edge AS FROM read_csv('{csv}', header = false, columns = {{x: 'TEXT', y: 'TEXT', p: 'DOUBLE'}});
SELECT count(*), sum(p) FROM (
    SELECT max(a.p * b.p) AS p FROM edge a JOIN edge b ON a.y = b.x WHERE a.x = '{source}' GROUP BY b.y
);"
    )
}

/// Prints the seconds of the fastest of several runs, and then the summary.
pub fn frame(csv: &str, rules: &str) -> String {
    format!(
        "import timeit, dubito, pandas
edges = pandas.read_csv({csv:?}, names=['x', 'y', 'p'], engine='pyarrow')
def answers():
    db = dubito.Database({rules:?})
    db.insert('edge', edges, probability='p')
    return db.query('path(0, Y)').to_pandas()
print(min(timeit.repeat(answers, number=1, repeat=7)))
print(*answers().belief_low.agg(['count', 'sum']).astype(str).str.removesuffix('.0'), sep=',')"
    )
}
