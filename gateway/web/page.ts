// Every page is one file: its script and style stand in it, and its policy admits those two and nothing else.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { escapeHtml } from '../../schemas/html.js';

/** Source that is run without being compiled uses what was built last. */
const ASSETS = new URL(import.meta.url.endsWith('.ts') ? '../../dist/gateway/web/assets/' : 'assets/', import.meta.url);

const sourceOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

export interface Page {
  html: string;
  /** For a server, which must also keep the page out of other sites' frames. */
  headers: Record<string, string>;
}

/** `data` is base64, which the script finds in the element of that name. */
export function pageOf(name: 'report' | 'console' | 'watch', title: string, data?: string): Page {
  const [script, style] = ['js', 'css'].map((ending) => readFileSync(new URL(`${name}.${ending}`, ASSETS), 'utf8'));
  const policy = [
    "default-src 'none'",
    `script-src ${sourceOf(script)}`,
    `style-src ${sourceOf(style)}`,
    'img-src data:',
    ...(name === 'report' ? [] : ["connect-src 'self'"]),
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript. If this is a preview, save the file and open it in a browser.</noscript>
<div id="page"></div>
${data === undefined ? '' : `<script type="text/plain" id="data">${data}</script>`}
<script>${script}</script>
</body>
</html>
`;
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': `${policy}; frame-ancestors 'none'`,
  };
  return { html, headers };
}
