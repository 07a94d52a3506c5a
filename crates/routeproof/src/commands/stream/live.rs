//! `--format jsonl`: one line of answer for each update, as soon as it is known.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use routeproof_model::{Problem, Sources};
use routeproof_report::json::{SCHEMA, pruned};
use routeproof_spec::forwarding::Property;
use serde_json::{Value, json};

use super::{Event, Results, json as forms};
use crate::files;
use crate::output::require_no_input;
use crate::session::Session;

pub struct Live {
    writer: BufWriter<Box<dyn Write>>,
    is_closed: bool,
}

impl Live {
    /// It takes `--output` over.
    pub fn new(session: &mut Session) -> Result<Live, Problem> {
        let target: Box<dyn Write> = match session.settings.output.take() {
            None => Box::new(io::stdout()),
            Some(path) => {
                require_no_input(&path, session)?;
                let fail =
                    |error| Problem::general(format!("cannot write {}: {}", path.display(), files::cause(&error)));
                Box::new(File::create(&path).map_err(fail)?)
            }
        };
        Ok(Live { writer: BufWriter::with_capacity(1 << 16, target), is_closed: false })
    }

    /// The reader has gone.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    fn settle(&mut self, result: io::Result<()>) -> Result<(), Problem> {
        self.is_closed |= result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        result.or_else(|error| {
            if self.is_closed { Ok(()) } else { Err(Problem::general(format!("cannot write the result: {error}"))) }
        })
    }

    pub fn flush(&mut self) -> Result<(), Problem> {
        let result = self.writer.flush();
        self.settle(result)
    }

    fn write(&mut self, line: Option<u32>, verdict: &str, fields: Value) -> Result<(), Problem> {
        let mut all = pruned(json!({"schema": SCHEMA, "update": line, "verdict": verdict}));
        if let (Value::Object(all), Value::Object(fields)) = (&mut all, pruned(fields)) {
            all.extend(fields);
        }
        let result = writeln!(self.writer, "{all}");
        self.settle(result)
    }

    pub fn event(
        &mut self,
        event: &Event,
        is_notable: bool,
        properties: &[Property],
        sources: &Sources,
    ) -> Result<(), Problem> {
        let Event { line, effect, .. } = event;
        let verdicts =
            [(effect.is_idle, "ignored"), (!effect.cycles.is_empty(), "loop"), (!effect.breaches.is_empty(), "breach")];
        let verdict = verdicts.into_iter().find(|it| it.0).map_or("ok", |it| it.1);
        if !is_notable {
            let result = writeln!(self.writer, r#"{{"schema":{SCHEMA},"update":{line},"verdict":"{verdict}"}}"#);
            return self.settle(result);
        }
        let mut fields = forms::of_loop(event).unwrap_or_default();
        fields["refused"] = effect.is_refused.then_some(true).into();
        let lists = [
            ("breaches", forms::breaches(event, properties, sources)),
            ("changes", forms::changes(event)),
            ("overlaps", forms::overlaps(event)),
        ];
        lists.into_iter().filter(|(_, list)| !list.is_empty()).for_each(|(name, list)| fields[name] = list.into());
        self.write(Some(*line), verdict, fields)
    }

    pub fn error(&mut self, line: u32, message: &str) -> Result<(), Problem> {
        self.write(Some(line), "error", json!({"message": message}))
    }

    pub fn finish(mut self, results: &Results, sources: &Sources) -> Result<(), Problem> {
        self.write(None, "end", forms::summary(results, sources))?;
        self.flush()
    }
}
