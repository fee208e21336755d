//! The findings that the editor is showing, so that only news is sent.

use std::collections::BTreeMap;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams, Uri};
use shall_codegen::diagnostic::Diagnostic;
use shall_codegen::source::Span;

use super::project::Project;
use super::workspace::Workspace;

/// By the text of each file's URI.
#[derive(Default)]
pub struct Published(BTreeMap<String, PublishDiagnosticsParams>);

impl Published {
    /// Makes the next update speak of this file, even if nothing is wrong with it.
    pub fn forget(&mut self, uri: &Uri) {
        self.0.remove(uri.as_str());
    }

    /// The files whose findings differ from what was last sent.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut current = BTreeMap::new();
        for project in workspace.projects() {
            for (file, uri) in project.uris.iter().enumerate().filter_map(|(file, uri)| Some((file, uri.as_ref()?))) {
                let own = project.spec.diagnostics.iter().filter(|finding| finding.span.file.0 == file);
                let findings: Vec<_> = own.filter_map(|finding| convert(project, finding)).collect();
                if !findings.is_empty() || workspace.is_open(uri) {
                    current.insert(uri.to_string(), PublishDiagnosticsParams::new(uri.clone(), findings, None));
                }
            }
        }
        let earlier = std::mem::replace(&mut self.0, current);
        let cleared = earlier.iter().filter(|(uri, was)| !self.0.contains_key(*uri) && !was.diagnostics.is_empty());
        let cleared = cleared.map(|(_, was)| PublishDiagnosticsParams::new(was.uri.clone(), Vec::new(), None));
        let changed = self.0.iter().filter(|(uri, now)| earlier.get(*uri) != Some(now));
        cleared.chain(changed.map(|(_, now)| now.clone())).collect()
    }
}

fn convert(project: &Project, finding: &Diagnostic) -> Option<lsp_types::Diagnostic> {
    let related = |(span, note): &(Span, String)| {
        Some(DiagnosticRelatedInformation { location: project.location(*span)?, message: note.clone() })
    };
    Some(lsp_types::Diagnostic {
        range: project.location(finding.span)?.range,
        severity: Some(if finding.rule.is_warning { DiagnosticSeverity::WARNING } else { DiagnosticSeverity::ERROR }),
        code: Some(NumberOrString::String(finding.rule.id.into())),
        source: Some("shall".into()),
        message: format!("{}\n{}", finding.message, finding.help()),
        related_information: Some(finding.related.iter().filter_map(related).collect()),
        ..Default::default()
    })
}
