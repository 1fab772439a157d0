//! Any result, for writing it in some format, and the nodes of a proof.

use dubito::{
    Analysis, Answers, Certificate, Check, Folding, Format, ImpactReport, NodeKind, NodeRef, Proof,
    Render, Shortfall, Style, Verification, WhatIf,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::work::{Bounds, Remark, remark};

pub(crate) enum Content {
    Answers(Answers),
    WhatIf(WhatIf),
    Proof(Proof),
    Impact(ImpactReport),
    Check(Check),
    Certificate(Certificate),
    Verification(Verification),
    Analysis(Analysis),
}

#[pyclass(frozen, module = "dubito._native")]
pub(crate) struct Report(Content);

impl From<Content> for Report {
    fn from(content: Content) -> Self {
        Self(content)
    }
}

/// The fields of `dubito.proofs.Node`, by name.
fn node<'py>(py: Python<'py>, node: NodeRef<'_>) -> PyResult<Bound<'py, PyDict>> {
    let (fields, level) = (PyDict::new(py), node.confidence());
    let (kind, text) = match node.kind() {
        NodeKind::Goal { atom, .. } => ("goal", atom.to_string()),
        NodeKind::Rule { clause, bindings, .. } => {
            fields.set_item("file", clause.file())?;
            fields.set_item("line", clause.line())?;
            fields.set_item(
                "bindings",
                bindings.into_iter().collect::<std::collections::BTreeMap<_, _>>(),
            )?;
            ("rule", clause.to_string())
        }
        NodeKind::Comparison { left, operator, right, .. } => {
            ("comparison", format!("{left} {operator} {right}"))
        }
        NodeKind::Group { text, .. } => ("group", text),
        NodeKind::Builtin { text, .. } => ("builtin", text),
        NodeKind::Reading { text, .. } => ("reading", text),
        NodeKind::Aggregate { text, .. } => ("aggregate", text),
        _ => ("not", "not".to_owned()),
    };
    fields.set_item("kind", kind)?;
    fields.set_item("text", text)?;
    fields.set_item("belief", <(f64, f64)>::from(level.belief()))?;
    fields.set_item("doubt", <(f64, f64)>::from(level.doubt()))?;
    fields.set_item("children", node.children().map(|child| child.index()).collect::<Vec<_>>())?;
    Ok(fields)
}

#[pymethods]
impl Report {
    /// A negative `depth` unfolds everything.
    fn render(&self, py: Python<'_>, format: &str, depth: Option<isize>) -> PyResult<String> {
        let format = match format {
            "json" => Format::Json,
            "csv" => Format::Csv,
            "dot" => Format::Dot,
            "html" => Format::Html,
            _ => Format::Text,
        };
        let folding = depth.map(|depth| depth.try_into().map_or(Folding::Unfolded, Folding::Depth));
        let result: &(dyn Render + Sync) = match &self.0 {
            Content::Answers(it) => it,
            Content::WhatIf(it) => it,
            Content::Proof(it) => it,
            Content::Impact(it) => it,
            Content::Check(it) => it,
            Content::Certificate(it) => it,
            Content::Verification(it) => it,
            Content::Analysis(it) => it,
        };
        let (mut out, style) = (Vec::new(), Style::new().folding(folding.unwrap_or_default()));
        Bounds::default().run(py, |_| Ok(result.render(&mut out, format, style)))??;
        String::from_utf8(out).map_err(|cause| PyValueError::new_err(cause.to_string()))
    }

    fn warnings(&self) -> Vec<Remark> {
        let warnings = match &self.0 {
            Content::Answers(it) => it.warnings(),
            Content::Proof(it) => it.warnings(),
            Content::Impact(it) => it.warnings(),
            Content::Check(it) => it.warnings(),
            Content::Analysis(it) => it.warnings(),
            Content::WhatIf(_) | Content::Certificate(_) | Content::Verification(_) => &[],
        };
        warnings.iter().map(remark).collect()
    }

    /// Why it is incomplete or less exact than was asked, and whether a limit ended the work.
    fn shortfall(&self) -> Option<(String, bool)> {
        let shortfall = match &self.0 {
            Content::Answers(it) => it.shortfall(),
            Content::WhatIf(it) => it.shortfall(),
            Content::Proof(it) => it.shortfall(),
            Content::Impact(it) => it.shortfall(),
            Content::Analysis(it) => it.shortfall(),
            Content::Check(_) | Content::Certificate(_) | Content::Verification(_) => None,
        };
        shortfall.map(|it| (it.to_string(), matches!(it, Shortfall::Stopped(_))))
    }

    /// The nodes of a proof, each before its children, and the places of its roots among them.
    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<(Vec<Bound<'py, PyDict>>, Vec<usize>)> {
        let Content::Proof(proof) = &self.0 else { return Ok(Default::default()) };
        let nodes = proof.nodes().map(|it| node(py, it)).collect::<PyResult<_>>()?;
        Ok((nodes, proof.roots().map(|root| root.index()).collect()))
    }
}
