/** The groups of cases. */
export const LEVELS = ['protocol', 'semantics', 'federation'] as const;
export type Level = (typeof LEVELS)[number];

/** What a run can establish. Each includes those before it. */
export const CONFORMANCE_LEVELS = ['protocol', 'plain', 'exact'] as const;
export type ConformanceLevel = (typeof CONFORMANCE_LEVELS)[number];
