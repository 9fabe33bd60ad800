import type { ComponentChildren, InputHTMLAttributes } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { reasonOf } from '../../../../schemas/problems.js';
import { Alert } from '../views/parts.js';

/** A message begins in lower case, to follow "error: " in a terminal. Here it stands alone. */
export const sentence = (text: string): string => text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());

export interface Action {
  isBusy: boolean;
  /** The error, or the text that the work resolved to. */
  outcome: ComponentChildren;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that a user sets off, which takes a while and may be refused. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ isBusy: false, outcome: null });
  const isRunning = useRef(false);
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true, outcome: null });
    const outcome = await work().then(
      (text) =>
        typeof text === 'string' && (
          <p class="success" role="status">
            {text}
          </p>
        ),
      (error) => <Alert>{sentence(reasonOf(error))}</Alert>,
    );
    isRunning.current = false;
    setState({ isBusy: false, outcome });
  }
  return { ...state, run };
}

/** Loads at first, when `key` changes, and on `reload`; with a `period`, also that often while the tab is in sight. */
export function useLoaded<T>(
  load: () => Promise<T>,
  key = '',
  period = 0,
): { value?: T; failure: ComponentChildren; reload(): Promise<void> } {
  const [state, setState] = useState<{ value?: T; error?: string }>({});
  const turn = useRef(0);
  async function reload(): Promise<void> {
    const own = ++turn.current;
    const next = await load().then(
      (value) => ({ value, error: undefined }),
      (error) => ({ error: reasonOf(error) }),
    );
    if (own === turn.current) setState((last) => ({ ...last, ...next }));
  }
  useEffect(() => void reload(), [key]);
  useEffect(() => {
    const timer = period ? setInterval(() => document.hidden || void reload(), period) : undefined;
    return () => clearInterval(timer);
  }, [key, period]);
  return { value: state.value, failure: state.error && <Alert>{sentence(state.error)}</Alert>, reload };
}

export type Fields = Record<string, string>;

export function Form({
  kind = 'stack',
  onSubmit,
  children,
}: {
  kind?: string;
  onSubmit(fields: Fields, form: HTMLFormElement): unknown;
  children: ComponentChildren;
}) {
  const submit = (event: Event): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    onSubmit(Object.fromEntries(new FormData(form)) as Fields, form);
  };
  return (
    <form class={kind} onSubmit={submit}>
      {children}
    </form>
  );
}

export function Field({ label, ...input }: { label: string } & InputHTMLAttributes) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} spellcheck={false} autocapitalize="none" autocomplete="off" {...input} />
    </div>
  );
}

/** It stays enabled while it is busy, or the keyboard's focus would be lost. */
export const Submit = ({ action, children }: { action: Action; children: ComponentChildren }) => (
  <button type="submit" class="primary" aria-busy={action.isBusy}>
    {children}
  </button>
);
