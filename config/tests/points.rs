//! Tables of points, as spreadsheets and scripts save them.

use yurt_config::{Result, read_points};
use yurt_core::{Problem, Variable};

use crate::support::{Folder, assert_refused, saved_forms};

type Rows = Vec<(Vec<f64>, Option<Vec<f64>>)>;

pub fn read(folder: &Folder, content: impl AsRef<[u8]>) -> Result<Rows> {
    let problem =
        Problem::new([Variable::new("débit", 0.0), Variable::new("n", 0.0).bounds(0.0, 9.0).integer()]);
    let points = read_points(&folder.write("points.csv", content), &problem, &["f".to_owned()])?;
    Ok(points.into_iter().map(|point| (point.x, point.outputs)).collect())
}

#[test]
fn every_dialect_gives_the_same_points() {
    let (folder, clean) = (Folder::with(&[]), "n,débit,f\n2, -1.5,0.25\n3,1000,\n");
    let expected = vec![(vec![-1.5, 2.0], Some(vec![0.25])), (vec![1000.0, 3.0], None)];
    let dialects = [
        clean,
        "n;débit;f\n2;-1,5;0,25\n3;1000;\n",
        "sep=;\nN;Débit;F;note\n2,0;-1,5;2,5E-01;a, b\n;;;\n3;1000;;\n",
        "\"n\",\"débit\",\"f\"\n\"2\",\"-1,5\",\"0,25\"\n\"3\",\"1000\",\"\"\n",
        "Runs of May\n\nid\tn\tdébit\tf\na\t2\t-1.5\t0.25\nb\t3\t1e3\n",
        "# n débit f\n2  -1.5  0.25\n# a remark\n3  1000\n",
        "-1.5,2,0.25\n1000,3\n",
    ];
    for (form, bytes) in dialects.map(|text| (text, text.into())).into_iter().chain(saved_forms(clean)) {
        assert_eq!(read(&folder, bytes).unwrap(), expected, "{form}");
    }
}

#[test]
fn names_that_differ_only_in_case_do_not_share_a_column() {
    let problem = Problem::new([Variable::new("d", 0.0), Variable::new("D", 0.0)]);
    let read = |text| read_points(&Folder::with(&[]).write("points.csv", text), &problem, &[]);
    assert_eq!(read("D,d\n1,2").unwrap()[0].x, [2.0, 1.0]);
    assert_refused(read("d,e\n1,2"), &["no column for the variable `D`"]);
}

#[test]
fn what_is_ambiguous_or_wrong_names_its_line() {
    let cases: &[(&str, &[&str])] = &[
        ("débit,n\n\"1,234\",2\n", &["points.csv:2", "decimals or thousands"]),
        ("débit;n\n1.234;2\n0,5;2\n", &["points.csv:3", "line 2"]),
        ("débit,n\n1,2\n\n1,5,2\n", &["points.csv:4", "semicolons"]),
        ("débit,n\n1,10\n", &["points.csv:2", "outside the bounds"]),
        ("débit,n\n1,\n", &["points.csv:2", "no value for `n`"]),
        ("débit,n\n#N/A,1\n", &["points.csv:2", "`#N/A`"]),
        ("debit,n\n1,2\n", &["no column for the variable `débit`", "`debit`"]),
        ("débit,n,n\n1,2,3\n", &["two columns"]),
        ("débit,n\n", &["no points"]),
    ];
    for (text, parts) in cases {
        assert_refused(read(&Folder::with(&[]), text), parts);
    }
}
