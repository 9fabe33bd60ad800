import { type Page, pageOf } from '../../web/page.js';
import type { Route } from './route.js';

let page: Page | undefined;

export const consoleRoutes: Route[] = [
  {
    id: 'getConsole',
    method: 'GET',
    path: '/',
    summary: 'The console: one page, which holds no data and uses this API',
    access: 'anyone',
    replies: { 200: 'The page' },
    produces: 'text/html',
    handle() {
      page ??= pageOf('console', 'RISE console');
      return new Response(page.html, { headers: page.headers });
    },
  },
];
