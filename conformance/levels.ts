export const LEVELS = ['protocol', 'semantics', 'federation'] as const;
export type Level = (typeof LEVELS)[number];
