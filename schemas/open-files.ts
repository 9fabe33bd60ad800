interface Reporter {
  excludeNetwork?: boolean;
  getReport(): { userLimits?: { open_files?: { soft: number | string } } };
}

/** How many files this process may have open. Node's report tells it without opening one more. A browser has none. */
export function openFilesLimit(): number | undefined {
  const report = (globalThis as { process?: { report?: Reporter } }).process?.report;
  if (!report) return undefined;
  const { excludeNetwork = false } = report;
  // Or it looks up the name of every peer.
  report.excludeNetwork = true;
  try {
    return Number(report.getReport().userLimits?.open_files?.soft) || undefined;
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}
