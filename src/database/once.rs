//! Asks a program one question, with a database that lasts for just that.

use std::slice;

use super::{Database, Options};
use crate::diagnostic::Error;
use crate::program::Program;
use crate::proof::Shape;
use crate::results::{Answer, Check, Proof, Shortfall};
use crate::syntax::Goal;

/// Each call starts afresh, and fails with [`Error::Stopped`] if a limit is hit. A [`Database`]
/// keeps its work, and gives what is known at a limit.
impl Program {
    /// The instances of `goal` that are not false, in the order of their arguments. A ground goal
    /// has one answer even if it is false.
    ///
    /// ```
    /// let program = dubito::Program::parse("0.8 :: likes(ann, tea).  0.5 :: likes(bo, tea).")?;
    /// let answers = program.query(&"likes(Who, tea)".parse()?, &Default::default())?;
    /// assert_eq!(answers[1].args, ["bo", "tea"]);
    /// assert_eq!(answers[1].confidence.doubt(), [0.5, 0.5]);
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn query(&self, goal: &Goal, options: &Options) -> Result<Vec<Answer>, Error> {
        let answers = Database::new(self.clone()).query(goal, options)?;
        match answers.stop() {
            Some(stop) => Err(stop.clone().into()),
            None => Ok(answers.iter().map(Answer::from).collect()),
        }
    }

    /// The proof of each answer, with the derivations that its confidence needs, or why there is
    /// none.
    ///
    /// ```
    /// let program = dubito::Program::parse("ok(X) :- adult(X), insured(X).  adult(k).  insured(j).")?;
    /// let proof = program.explain(&"ok(k)".parse()?, &Default::default())?;
    /// assert!(proof.to_string().contains("insured(k) is false: no such fact"));
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn explain(&self, goal: &Goal, options: &Options) -> Result<Proof, Error> {
        let proof = Database::new(self.clone()).explain(goal, Shape::Needed, options)?;
        match proof.shortfall() {
            Some(Shortfall::Stopped(stop)) => Err(stop.into()),
            _ => Ok(proof),
        }
    }

    /// Holds the answers to `goal`, and their proofs, against the independent fixpoint oracle.
    ///
    /// ```
    /// let program = dubito::Program::parse("0.3 :: p with or=ind.  0.5 :: p :- p.")?;
    /// let check = program.check(&"p".parse()?, &Default::default())?;
    /// assert_eq!(check.verdict(), dubito::Verdict::Passed);
    /// # Ok::<(), dubito::Error>(())
    /// ```
    pub fn check(&self, goal: &Goal, options: &Options) -> Result<Check, Error> {
        Database::new(self.clone()).check(slice::from_ref(goal), options)
    }
}
