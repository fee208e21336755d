//! The language server. It compiles the whole spec folder, with unsaved buffers in place of their files.

mod change_files;
mod completion;
mod diagnostics;
mod hover;
mod navigation;
mod paragraphs;
mod paths;
mod positions;
mod project;
mod quotes;
mod rename;
mod symbols;
mod workspace;

use std::path::Path;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response, ResponseError};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{DocumentFormattingParams, MessageType, PrepareRenameResponse, Range, ShowMessageParams, TextEdit};
use serde_json::{Value, json};
use shall_codegen::source::FileId;
use shall_codegen::syntax::{format, lines};
use shall_codegen::twin;

use crate::failure::{Failure, Outcome};
use diagnostics::Published;
use workspace::Workspace;

/// Serves one editor on standard input and output. `named_folder` is the spec folder of any file inside it.
pub fn serve(named_folder: &Path) -> Outcome {
    let (connection, threads) = Connection::stdio();
    let served = Server { connection, workspace: Workspace::new(named_folder), published: Published::default() }.run();
    // After an error the reading thread may still wait for input, so it cannot be joined.
    served?;
    Ok(threads.join()?)
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    published: Published,
}

fn broken(cause: impl std::fmt::Display) -> Failure {
    Failure::Findings(format!("the connection to the editor failed: {cause}"))
}

fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "hoverProvider": true,
        "documentFormattingProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
    })
}

impl Server {
    fn run(mut self) -> Outcome {
        self.connection.initialize(capabilities()).map_err(broken)?;
        loop {
            // Checking waits for the queue to empty, so fast typing costs one compilation.
            if self.connection.receiver.is_empty() {
                self.publish()?;
            }
            match self.connection.receiver.recv().map_err(|_| broken("it closed without `shutdown`"))? {
                Message::Request(request) => {
                    // Its edits go to files that are not open, which may have changed unannounced.
                    if request.method == asked::Rename::METHOD {
                        self.workspace.invalidate();
                    }
                    self.publish()?;
                    if self.connection.handle_shutdown(&request).map_err(broken)? {
                        return Ok(());
                    }
                    let id = request.id.clone();
                    self.send(Response { id, response_result: self.answer(request) })?;
                }
                Message::Notification(notification) if notification.method == told::Exit::METHOD => {
                    return Err(broken("it sent `exit` without `shutdown`"));
                }
                Message::Notification(notification) => {
                    if let Err(error) = self.take_note(notification) {
                        self.warn(format!("a notification could not be read: {error}"))?;
                    }
                }
                Message::Response(_) => {}
            }
        }
    }

    fn send(&self, message: impl Into<Message>) -> Outcome {
        self.connection.sender.send(message.into()).map_err(broken)
    }

    fn warn(&self, message: String) -> Outcome {
        let shown = ShowMessageParams { typ: MessageType::WARNING, message };
        self.send(Notification::new(told::ShowMessage::METHOD.into(), shown))
    }

    fn publish(&mut self) -> Outcome {
        let Some(problems) = self.workspace.refresh() else { return Ok(()) };
        problems.into_iter().try_for_each(|problem| self.warn(problem))?;
        let news = self.published.update(&self.workspace);
        news.into_iter()
            .try_for_each(|file| self.send(Notification::new(told::PublishDiagnostics::METHOD.into(), file)))
    }

    fn take_note(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        match method.as_str() {
            told::DidOpenTextDocument::METHOD => {
                let opened = serde_json::from_value::<lsp_types::DidOpenTextDocumentParams>(params)?.text_document;
                self.published.forget(&opened.uri);
                self.workspace.edit(opened.uri, &opened.text);
            }
            told::DidChangeTextDocument::METHOD => {
                let changed: lsp_types::DidChangeTextDocumentParams = serde_json::from_value(params)?;
                if let Some(whole) = changed.content_changes.last() {
                    self.workspace.edit(changed.text_document.uri, &whole.text);
                }
            }
            told::DidCloseTextDocument::METHOD => {
                let closed: lsp_types::DidCloseTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.close(&closed.text_document.uri);
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => self.workspace.invalidate(),
            _ => {}
        }
        Ok(())
    }

    fn answer(&self, Request { method, params, .. }: Request) -> Result<Value, ResponseError> {
        let workspace = &self.workspace;
        match method.as_str() {
            asked::GotoDefinition::METHOD => handle::<asked::GotoDefinition>(params, |asked| {
                navigation::definition(&workspace.cursor(&asked.text_document_position_params)?).map(Into::into)
            }),
            asked::References::METHOD => handle::<asked::References>(params, |asked| {
                let cursor = workspace.cursor(&asked.text_document_position)?;
                navigation::references(&cursor, asked.context.include_declaration)
            }),
            asked::HoverRequest::METHOD => handle::<asked::HoverRequest>(params, |asked| {
                hover::at(&workspace.cursor(&asked.text_document_position_params)?)
            }),
            asked::Completion::METHOD => handle::<asked::Completion>(params, |asked| {
                completion::at(&workspace.cursor(&asked.text_document_position)?).map(Into::into)
            }),
            asked::PrepareRenameRequest::METHOD => attempt::<asked::PrepareRenameRequest>(params, |asked| {
                let range = workspace.cursor(&asked).map(|cursor| rename::prepare(&cursor)).transpose()?;
                Ok(range.flatten().map(PrepareRenameResponse::Range))
            }),
            asked::Rename::METHOD => attempt::<asked::Rename>(params, |asked| {
                let cursor = workspace.cursor(&asked.text_document_position);
                cursor.map(|cursor| rename::rename(&cursor, &asked.new_name)).transpose()
            }),
            asked::Formatting::METHOD => handle::<asked::Formatting>(params, |asked| formatted(workspace, &asked)),
            _ => Err(refusal(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }
}

fn handle<R: asked::Request>(
    params: Value,
    answer: impl FnOnce(R::Params) -> R::Result,
) -> Result<Value, ResponseError> {
    attempt::<R>(params, |params| Ok(answer(params)))
}

/// The editor shows an error to its user.
fn attempt<R: asked::Request>(
    params: Value,
    answer: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Result<Value, ResponseError> {
    let params =
        serde_json::from_value(params).map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))?;
    Ok(json!(answer(params).map_err(|cause| refusal(ErrorCode::RequestFailed, cause))?))
}

fn refusal(code: ErrorCode, message: String) -> ResponseError {
    ResponseError { code: code as i32, message, data: None }
}

/// A file whose lines cannot all be placed is left alone: laying it out would settle what the editor meant.
fn formatted(workspace: &Workspace, asked: &DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let (project, file) = workspace.find(&asked.text_document.uri)?;
    let source = Some(&project.spec.files[file.0]).filter(|source| source.path.ends_with(".shall"))?;
    let mut errors = Vec::new();
    let new_text = match twin::is_twin_file(&source.text) {
        true => twin::format(&source.text, file).ok()?,
        false => format::tree(&lines::read(&source.text, FileId::default(), &mut errors)),
    };
    let range = Range::new(Default::default(), positions::position(&source.text, source.text.len()));
    errors.is_empty().then(|| if new_text == source.text { Vec::new() } else { vec![TextEdit { range, new_text }] })
}
