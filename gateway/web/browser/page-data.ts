import { strFromU8, unzlibSync } from 'fflate';
import { type ComponentChild, render } from 'preact';

export function inflated(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return unzlibSync(bytes);
}

export const decoded = <T>(base64: string): T => JSON.parse(strFromU8(inflated(base64)));

/** What the writer put into this page. */
export const pageData = <T>(): T => decoded(document.getElementById('data')?.textContent ?? '');

export const mount = (view: ComponentChild): void => render(view, document.getElementById('page') as HTMLElement);
