export type Params = Readonly<Record<string, string>>;

/** The user's parameters, with the name of a reference model unless a placeholder carries that. */
export const paramsFor = (model: string | undefined, hasPlaceholder: boolean, params: Params = {}): Params =>
  model && !hasPlaceholder ? { ...params, model } : params;
