//! Opens a SQLite file for reading, also where nothing may be written beside it.

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, MAIN_DB, OpenFlags};

/// SQLite's file layer that takes no locks.
const NO_LOCKS: &str = if cfg!(windows) { "win32-none" } else { "unix-none" };

/// `path` must be absolute.
pub(super) fn read_only(path: &Path) -> rusqlite::Result<Connection> {
    let has_sibling = |suffix: &str| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        Path::new(&name).exists()
    };
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // The first read of a WAL database opens its `-wal` and `-shm` files, or makes them.
    let Err(error) = database.query_row("PRAGMA schema_version", [], |_| Ok(())) else {
        return Ok(database);
    };
    let lacks_access =
        matches!(error.sqlite_error_code(), Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly));
    // A `-journal` holds changes that must be undone first, and a `-shm` may have a live writer.
    if !lacks_access || has_sibling("-journal") || has_sibling("-wal") && has_sibling("-shm") {
        return Err(error);
    }
    if !has_sibling("-wal") {
        return with_parameter(path, "immutable=1");
    }
    // The `-wal` file has rows, which `immutable` would ignore. In exclusive mode, SQLite reads it
    // and keeps in memory what the `-shm` file would hold.
    let database = with_parameter(path, &format!("vfs={NO_LOCKS}"))?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    database.pragma_update(None, "locking_mode", "exclusive")?;
    Ok(database)
}

/// A database in memory has no write-ahead log, so the two bytes that announce one are reset.
pub(super) fn from_bytes(bytes: &[u8]) -> rusqlite::Result<Connection> {
    let (mut database, mut bytes) = (Connection::open_in_memory()?, bytes.to_vec());
    bytes.iter_mut().skip(18).take(2).for_each(|version| *version = 1);
    database.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true)?;
    Ok(database)
}

fn with_parameter(path: &Path, parameter: &str) -> rusqlite::Result<Connection> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(format!("file:{escaped}?{parameter}"), flags)
}
