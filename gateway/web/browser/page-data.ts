import { type ComponentChild, render } from 'preact';

export async function inflated(base64: string): Promise<Uint8Array> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export const decoded = async <T>(base64: string): Promise<T> =>
  JSON.parse(new TextDecoder().decode(await inflated(base64)));

/** What the writer put into this page. */
export const pageData = <T>(): Promise<T> => decoded(document.getElementById('data')?.textContent ?? '');

export const mount = (view: ComponentChild): void => render(view, document.getElementById('page') as HTMLElement);
