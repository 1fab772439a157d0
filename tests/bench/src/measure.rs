//! Times whole processes, and holds their answers against each other.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// A process is run this many times, or until its runs have taken this many seconds.
const RUNS: usize = 7;
const SECONDS: f64 = 6.0;

pub struct Bench {
    pub dubito: PathBuf,
    pub folder: PathBuf,
    pub data: Option<PathBuf>,
    pub quick: bool,
    pub slow_peers: bool,
}

/// The fastest run of a process.
pub struct Run {
    pub seconds: f64,
    pub mebibytes: f64,
    /// The start of what it printed, and the size of it all.
    pub output: String,
    pub bytes: u64,
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} / {:.0}", self.seconds, self.mebibytes)
    }
}

impl Run {
    /// The count of the answers and the sum of their lower beliefs. A peer prints just those.
    pub fn summary(&self) -> Result<(u64, f64)> {
        let read = || match serde_json::from_str::<serde_json::Value>(&self.output) {
            Ok(json) => Some((json["count"].as_u64()?, json["belief"][0].as_f64()?)),
            Err(_) => {
                let (count, sum) = self.output.lines().last()?.split_once(',')?;
                Some((count.parse().ok()?, sum.parse().ok()?))
            }
        };
        read().with_context(|| format!("no summary in {:?}", self.output))
    }

    pub fn must_agree_with(&self, peer: &Run, name: &str) -> Result<()> {
        let (ours, theirs) = (self.summary()?, peer.summary()?);
        ensure!(
            ours.0 == theirs.0 && (ours.1 - theirs.1).abs() <= 1e-8 * ours.1,
            "dubito has {ours:?}, but {name} has {theirs:?}"
        );
        Ok(())
    }
}

impl Bench {
    /// A size, or a fiftieth of it in a quick run.
    pub fn size(&self, full: usize) -> usize {
        if self.quick { full / 50 } else { full }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(std::fs::write(self.path(name), text)?)
    }

    pub fn time(&self, program: &Path, args: &[&str]) -> Result<Run> {
        let (mut seconds, mut mebibytes, start) = (f64::INFINITY, 0.0, Instant::now());
        let out = self.path("stdout");
        for _ in 0..if self.quick { 1 } else { RUNS } {
            let mut command = Command::new(program);
            command.args(args).current_dir(&self.folder).stdin(Stdio::null());
            command.stdout(File::create(&out)?).stderr(File::create(self.path("stderr"))?);
            let began = Instant::now();
            let usage = command.spawn()?.wait4()?;
            seconds = seconds.min(began.elapsed().as_secs_f64());
            mebibytes = usage.rusage.maxrss as f64 / f64::from(1 << 20);
            ensure!(
                usage.status.success(),
                "{command:?} failed: {}",
                std::fs::read_to_string(self.path("stderr"))?
            );
            if start.elapsed().as_secs_f64() > SECONDS {
                break;
            }
        }
        let mut output = Vec::new();
        File::open(&out)?.take(4096).read_to_end(&mut output)?;
        Ok(Run {
            seconds,
            mebibytes,
            output: String::from_utf8_lossy(&output).into(),
            bytes: out.metadata()?.len(),
        })
    }

    pub fn dubito(&self, args: &[&str]) -> Result<Run> {
        self.time(&self.dubito, args)
    }

    /// Feeds `scripts` to one `dubito repl` through a pipe, each once the one before is answered.
    /// Gives the fewest seconds that each took in several such sessions, and what it printed.
    pub fn shell<const N: usize>(
        &self,
        file: &str,
        scripts: [&str; N],
    ) -> Result<[(f64, String); N]> {
        let mut parts = [(); N].map(|()| (f64::INFINITY, String::new()));
        for _ in 0..if self.quick { 1 } else { RUNS } {
            let mut command = Command::new(&self.dubito);
            command.args(["repl", file]).current_dir(&self.folder);
            let mut shell = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let (mut input, output) =
                shell.stdin.take().zip(shell.stdout.take()).context("no pipes")?;
            let mut lines = BufReader::new(output).lines().map_while(Result::ok);
            for (script, (seconds, printed)) in scripts.iter().zip(&mut parts) {
                // The last line of the help marks the end of a script's output.
                let (script, began) = (format!("{script}help\n"), Instant::now());
                std::thread::scope(|scope| {
                    scope.spawn(|| input.write_all(script.as_bytes()));
                    let answers = lines.by_ref().take_while(|line| !line.starts_with("help, quit"));
                    *printed = answers.map(|line| line + "\n").collect();
                });
                *seconds = seconds.min(began.elapsed().as_secs_f64());
            }
            drop(input);
            ensure!(shell.wait()?.success(), "{command:?} failed");
        }
        Ok(parts)
    }

    /// Runs a peer that is written in Rust, and checks it against `ours`.
    pub fn peer(&self, name: &str, input: &Path, ours: &Run) -> Result<Run> {
        let run =
            self.time(&std::env::current_exe()?, &["--peer", name, &input.to_string_lossy()])?;
        ours.must_agree_with(&run, name).map(|()| run)
    }

    /// Whether a slow peer is wanted, and is installed.
    pub fn can_run(&self, program: &str, args: &[&str]) -> bool {
        self.slow_peers
            && Command::new(program).args(args).output().is_ok_and(|it| it.status.success())
    }

    /// Runs another system, if that is installed. The inner `None` says that it ran out of time.
    pub fn within(
        &self,
        seconds: u32,
        program: &str,
        args: &[&str],
    ) -> Result<Option<Option<Run>>> {
        if !self.can_run(program, &["--version"]) {
            return Ok(None);
        }
        let (limit, start) = (seconds.to_string(), Instant::now());
        match self.time(Path::new("timeout"), &[&["-k", "1", &limit, program], args].concat()) {
            Err(_) if start.elapsed().as_secs() >= seconds.into() => Ok(Some(None)),
            run => Ok(Some(Some(run?))),
        }
    }

    /// Runs a script in another system, if that is installed, and checks it against `ours`.
    pub fn system(&self, program: &str, args: &[&str], ours: &Run) -> Result<Option<Run>> {
        if !self.can_run(program, &["--version"]) {
            return Ok(None);
        }
        let run = self.time(Path::new(program), args)?;
        ours.must_agree_with(&run, program).map(|()| Some(run))
    }
}
