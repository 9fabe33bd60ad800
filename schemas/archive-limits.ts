/** What an archive may hold: an FMU always, and a zip that is sent to a server unless that has limits of its own. */
export const ARCHIVE_LIMITS = { unpackedMiB: 1024, files: 10_000, nesting: 32 };
