"""The project's format, and the migrations from older ones.

`docs/project-format.md` explains it.
"""

APPLICATION_ID = 0x53687264  # "Shrd"

# Script n takes format n to n + 1. A released script never changes: append the next one.
MIGRATIONS = [
    """
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE sherds (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        name TEXT NOT NULL,
        catalogue TEXT NOT NULL DEFAULT '',
        site TEXT NOT NULL DEFAULT '',
        context TEXT NOT NULL DEFAULT '',
        source_name TEXT NOT NULL,
        source_image TEXT NOT NULL,
        origin TEXT NOT NULL,
        kind TEXT NOT NULL,
        images TEXT NOT NULL,
        px_per_mm REAL,
        extraction TEXT NOT NULL,
        notes TEXT NOT NULL,
        outline BLOB NOT NULL
    );
    CREATE INDEX sherds_by_image ON sherds (source_image);
    CREATE TABLE thumbnails (sherd_id INTEGER PRIMARY KEY REFERENCES sherds, jpeg BLOB NOT NULL);
    CREATE TABLE extractions (
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        key TEXT NOT NULL,
        top_px REAL NOT NULL,
        left_px REAL NOT NULL,
        lamp_deg REAL,
        notes TEXT NOT NULL,
        curves BLOB NOT NULL,
        PRIMARY KEY (sherd_id, key)
    );
    CREATE TABLE edits (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        tool TEXT NOT NULL,
        radius_px REAL NOT NULL,
        points BLOB NOT NULL
    );
    CREATE INDEX edits_by_sherd ON edits (sherd_id, removed);
    CREATE TABLE designs (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        name TEXT NOT NULL,
        source_name TEXT NOT NULL,
        image TEXT NOT NULL,
        px_per_mm REAL,
        ink TEXT NOT NULL,
        notes TEXT NOT NULL,
        curves_key TEXT,
        curves BLOB
    );
    CREATE TABLE rankings (
        sherd_id INTEGER PRIMARY KEY REFERENCES sherds,
        curves_key TEXT NOT NULL,
        library_key TEXT NOT NULL,
        settings TEXT NOT NULL,
        best_design_id INTEGER NOT NULL REFERENCES designs,
        confidence TEXT NOT NULL,
        advice TEXT NOT NULL,
        made_with TEXT NOT NULL,
        matches BLOB NOT NULL
    );
    CREATE TABLE verdicts (
        id INTEGER PRIMARY KEY,
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        design_id INTEGER REFERENCES designs,
        verdict TEXT NOT NULL DEFAULT '',
        note TEXT NOT NULL DEFAULT ''
    );
    CREATE INDEX verdicts_by_sherd ON verdicts (sherd_id);
    """,
    """
    ALTER TABLE sherds ADD input_options TEXT NOT NULL DEFAULT '';
    ALTER TABLE sherds ADD lamps TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE sherds ADD renewals INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE sherds ADD group_name TEXT NOT NULL DEFAULT '';
    ALTER TABLE extractions ADD lamp_is_sure INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE rankings ADD chance REAL;
    ALTER TABLE rankings ADD variants INTEGER NOT NULL DEFAULT 1;
    CREATE TABLE linked (
        sherd_id INTEGER PRIMARY KEY REFERENCES sherds,
        curves_key TEXT NOT NULL,
        content_key TEXT NOT NULL,
        made_with TEXT NOT NULL
    );
    CREATE TABLE links (
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        other_id INTEGER NOT NULL REFERENCES sherds,
        score REAL NOT NULL,
        confidence TEXT NOT NULL,
        angle_deg REAL NOT NULL,
        row_mm REAL NOT NULL,
        column_mm REAL NOT NULL,
        shared REAL NOT NULL,
        other_shared REAL NOT NULL,
        same_sherd INTEGER NOT NULL,
        PRIMARY KEY (sherd_id, other_id)
    ) WITHOUT ROWID;
    CREATE INDEX links_by_other ON links (other_id);
    CREATE TABLE pair_verdicts (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        other_id INTEGER NOT NULL REFERENCES sherds,
        same INTEGER NOT NULL
    );
    ALTER TABLE designs ADD listed_name TEXT NOT NULL DEFAULT '';
    ALTER TABLE designs ADD made_from TEXT NOT NULL DEFAULT '[]';
    CREATE TABLE layouts (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        design_id INTEGER REFERENCES designs
    );
    CREATE TABLE pieces (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        layout_id INTEGER NOT NULL REFERENCES layouts,
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        angle_deg REAL NOT NULL,
        row_mm REAL NOT NULL,
        column_mm REAL NOT NULL,
        placed INTEGER NOT NULL,
        pinned INTEGER NOT NULL,
        moved INTEGER NOT NULL,
        cut INTEGER NOT NULL,
        out INTEGER NOT NULL,
        cell_rows INTEGER NOT NULL,
        cells BLOB NOT NULL
    );
    CREATE INDEX pieces_by_layout ON pieces (layout_id, removed);
    CREATE TABLE strokes (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        layout_id INTEGER NOT NULL REFERENCES layouts,
        tool TEXT NOT NULL,
        radius_mm REAL NOT NULL,
        points BLOB NOT NULL
    );
    CREATE TABLE design_edits (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        design_id INTEGER NOT NULL REFERENCES designs,
        tool TEXT NOT NULL,
        radius_px REAL NOT NULL,
        points BLOB NOT NULL
    );
    """,
    """
    ALTER TABLE rankings ADD model TEXT NOT NULL DEFAULT '';
    ALTER TABLE extractions ADD light TEXT NOT NULL DEFAULT 'null';
    ALTER TABLE sherds ADD by_old_default INTEGER NOT NULL DEFAULT 0;
    UPDATE sherds SET by_old_default = 1
        WHERE kind != 'curves' AND extraction LIKE '%"method": "relief"%';
    CREATE TABLE group_numbers (
        sherd_id INTEGER PRIMARY KEY REFERENCES sherds,
        home INTEGER NOT NULL,
        shown INTEGER NOT NULL
    );
    """,
    """
    ALTER TABLE designs ADD original TEXT NOT NULL DEFAULT '';
    ALTER TABLE designs ADD page INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE designs ADD read_with TEXT NOT NULL DEFAULT '';
    ALTER TABLE sherds ADD straightening TEXT NOT NULL DEFAULT '';
    ALTER TABLE sherds ADD collection TEXT NOT NULL DEFAULT '';
    DROP INDEX sherds_by_image;
    CREATE INDEX sherds_by_image ON sherds (source_image, origin);
    ALTER TABLE linked ADD batch INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE linked ADD pending INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE merged (key TEXT PRIMARY KEY, row_id INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE disagreements (
        id INTEGER PRIMARY KEY,
        removed INTEGER NOT NULL DEFAULT 0,
        sherd_id INTEGER NOT NULL REFERENCES sherds,
        text TEXT NOT NULL
    );
    """,
]
