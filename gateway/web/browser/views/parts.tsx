// The small pieces that all views are made of.
import type { ComponentChildren, RefObject } from 'preact';
import { useEffect, useErrorBoundary, useId, useLayoutEffect, useState } from 'preact/hooks';
import { messageOf } from '../../../../schemas/problems.js';

interface CardProps {
  title: string;
  /** Controls, which stand beside the title. */
  tools?: ComponentChildren;
  note?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, tools, note, children }: CardProps) {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {tools && <div class="tools">{tools}</div>}
      </header>
      {children}
      {note && <p class="note">{note}</p>}
    </section>
  );
}

/** A view that cannot be drawn, from a damaged file say, leaves the rest of the page standing. */
export function Guard({ title, children }: Pick<CardProps, 'title' | 'children'>) {
  const [error] = useErrorBoundary();
  if (!error) return <>{children}</>;
  return (
    <Card title={title}>
      <p class="empty">This cannot be shown: {messageOf(error)}</p>
    </Card>
  );
}

export const Status = ({ status }: { status: string }) => (
  <span class="status" data-status={status} role="status">
    {status}
  </span>
);

export const Alert = ({ title, children }: { title?: string; children: ComponentChildren }) => (
  <div class="alert" role="alert">
    {title && <strong>{title}</strong>}
    <p>{children}</p>
  </div>
);

export const Figures = ({ figures }: { figures: [string, string | undefined | null][] }) => (
  <dl class="figures">
    {figures
      .filter(([, value]) => value)
      .map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
  </dl>
);

interface ChoiceProps {
  label: string;
  value: string;
  options: readonly (string | readonly [value: string, text: string])[];
  onChange(value: string): void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps) {
  const id = useId();
  const pairs = options.map((option) => (typeof option === 'string' ? [option, option] : option));
  return (
    <span class="choice">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {pairs.map(([key, text]) => (
          <option key={key} value={key}>
            {text}
          </option>
        ))}
      </select>
    </span>
  );
}

/** `name` is for a button whose face is a sign. */
export const Button = (props: {
  name?: string;
  kind?: string;
  disabled?: boolean;
  onClick(): void;
  children: ComponentChildren;
}) => (
  <button
    type="button"
    class={props.kind}
    aria-label={props.name}
    title={props.name}
    disabled={props.disabled}
    onClick={props.onClick}
  >
    {props.children}
  </button>
);

export const Zoom = ({ onZoom, onFit }: { onZoom(factor: number): void; onFit(): void }) => (
  <span class="joined">
    <Button name="Zoom out" onClick={() => onZoom(0.5)}>
      −
    </Button>
    <Button name="Zoom in" onClick={() => onZoom(2)}>
      +
    </Button>
    <Button onClick={onFit}>Fit</Button>
  </span>
);

/** A heading that begins with `#` is that of a column of numbers. */
export const Table = ({
  headings,
  kind,
  children,
}: {
  headings: string[];
  kind?: string;
  children: ComponentChildren;
}) => (
  <div class="scrolls">
    <table class={kind}>
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading} scope="col" class={heading.startsWith('#') ? 'number' : undefined}>
              {heading.replace(/^#/, '')}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  </div>
);

export const Named = ({ hue, children }: { hue: string; children: ComponentChildren }) => (
  <span class={`named ${hue}`}>{children}</span>
);

export const Warnings = ({ warnings }: { warnings: readonly string[] }) =>
  warnings.length === 0 ? null : (
    <details class="warnings" open={warnings.length <= 3}>
      <summary>{warnings.length === 1 ? '1 warning' : `${warnings.length} warnings`}</summary>
      <ul>
        {warnings.map((warning, at) => (
          <li key={at}>{warning}</li>
        ))}
      </ul>
    </details>
  );

export function useWidth(ref: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = ref.current as HTMLElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    setWidth(element.clientWidth);
    return () => observer.disconnect();
  }, [ref]);
  return width;
}

/** A canvas does not follow the style sheet by itself. */
export function useIsDark(): boolean {
  const [isDark, setIsDark] = useState(() => matchMedia('(prefers-color-scheme: dark)').matches);
  useEffect(() => {
    const query = matchMedia('(prefers-color-scheme: dark)');
    const update = (): void => setIsDark(query.matches);
    query.addEventListener('change', update);
    return () => query.removeEventListener('change', update);
  }, []);
  return isDark;
}
