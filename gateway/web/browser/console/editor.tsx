import { useEffect, useRef, useState } from 'preact/hooks';
import { InputError, type Problem } from '../../../../schemas/problems.js';
import type { CheckReport } from '../../../server/runs/calls.js';
import { Card } from '../views/parts.js';
import { type Framework, filePath, json, request, textAt } from './api.js';
import { Form, Submit, sentence, useAction, useLoaded } from './forms.js';
import { Servers } from './servers.js';

/** What the server's messages call the configuration. */
const CONFIGURATION = 'configuration';
const BLANK = `<ConfigFramework>
  <RISE Version="1.0" Type="C">
    <Domains>
    </Domains>
  </RISE>
</ConfigFramework>
`;

/** Changes that are not saved, by framework. They outlast a visit to another page of the console. */
export const drafts = new Map<string, string>();

const isOwn = ({ file = CONFIGURATION, line }: Problem): boolean => file === CONFIGURATION && line !== undefined;

/** If the server has refused the configuration among the files, that is the one to mend. */
async function startingText({ uri, files }: Framework): Promise<{ text: string; isRefused?: boolean }> {
  const stored = await textAt(`${uri}/configuration`);
  if (stored !== undefined) return { text: stored };
  const file = files.find(({ name }) => /^[^/]+\.xml$/i.test(name));
  return { text: (file && (await textAt(`${uri}/files/${filePath(file.name)}`))) ?? BLANK, isRefused: true };
}

export function Editor({ framework, onSaved }: { framework: Framework; onSaved(): Promise<void> }) {
  const { uri } = framework;
  const saved = useLoaded(() => startingText(framework));
  const [draft, setDraft] = useState(drafts.get(uri));
  const [problems, setProblems] = useState<readonly Problem[]>([]);
  const area = useRef<HTMLTextAreaElement>(null);
  const action = useAction();
  const text = (draft ?? saved.value?.text ?? '').replace(/\r\n?/g, '\n');
  const lines = text.split('\n');
  const edit = (changed: string): void => {
    drafts.set(uri, changed);
    setDraft(changed);
  };

  async function save(): Promise<string | undefined> {
    setProblems([]);
    if (!text.trim()) throw new Error('The configuration is empty.');
    try {
      await request('PUT', uri, text);
      if (drafts.get(uri) === text) drafts.delete(uri);
      await Promise.all([saved.reload(), onSaved()]);
      setDraft(drafts.get(uri));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      setProblems(error.problems);
      throw new Error('It is not saved, since it has mistakes.');
    }
    const report = await json<CheckReport>('POST', `${uri}/check`);
    setProblems(report.problems);
    if (report.problems.some(({ warning }) => !warning))
      throw new Error('It is saved, but will not run until its mistakes are mended.');
    return 'Saved. The models load, and the links fit their ports.';
  }
  useEffect(() => setProblems(framework.problems ?? []), []);

  const goTo = (line = 1): void => {
    const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
    area.current?.focus({ preventScroll: true });
    area.current?.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    area.current
      ?.closest('.editor')
      ?.querySelector(`.lines > :nth-child(${line})`)
      ?.scrollIntoView({ block: 'center' });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    void action.run(save);
  };
  if (!saved.value) return <>{saved.failure}</>;
  const marks = new Map(
    problems
      .filter(isOwn)
      .toReversed()
      .map((problem) => [problem.line, problem]),
  );
  const isUnsaved = draft !== undefined || saved.value.isRefused;
  return (
    <div class="wide-narrow">
      <Form onSubmit={() => action.run(save)}>
        <Card
          title="Configuration"
          tools={
            <>
              {isUnsaved && <span class="muted">Not saved</span>}
              <Submit action={action}>Save and check</Submit>
            </>
          }
        >
          {action.outcome}
          {problems.length > 0 && (
            <ul class="problems" aria-label="Problems">
              {problems.map((problem, at) => (
                <li key={at} class={problem.warning ? 'warning' : 'error'}>
                  {isOwn(problem) ? (
                    <button type="button" class="link" onClick={() => goTo(problem.line)}>
                      Line {problem.line}
                    </button>
                  ) : (
                    <strong>{[problem.file, problem.line].filter(Boolean).join(':')}</strong>
                  )}{' '}
                  {problem.warning && 'Warning: '}
                  {sentence(problem.message)}
                </li>
              ))}
            </ul>
          )}
          <div class="editor">
            <div>
              {/* The same text lies unseen under the field, so each number and mark stays with its line as it wraps. */}
              <div class="lines" aria-hidden="true">
                {lines.map((line, at) => {
                  const mark = marks.get(at + 1);
                  return (
                    <div key={at} class={mark && (mark.warning ? 'warning' : 'error')}>
                      {line || ' '}
                    </div>
                  );
                })}
              </div>
              <textarea
                ref={area}
                aria-label="Configuration text"
                aria-invalid={marks.size > 0}
                spellcheck={false}
                autocapitalize="none"
                value={text}
                onInput={(event) => edit(event.currentTarget.value)}
                onKeyDown={onKeyDown}
              />
            </div>
          </div>
        </Card>
      </Form>
      <Servers text={text} onText={edit} />
    </div>
  );
}
