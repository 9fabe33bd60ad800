import { digestOf, newToken } from '../access/secrets.js';
import { document } from './documents.js';
import { empty, type Route } from './route.js';

const TOKEN = '/cdpp/admin/metrics-token';

export const metricsRoutes: Route[] = [
  {
    id: 'getMetrics',
    method: 'GET',
    path: '/metrics',
    summary: 'Metrics for Prometheus',
    access: 'monitor',
    replies: { 200: 'The metrics' },
    produces: 'text/plain',
    handle: async ({ metrics: { registry } }) =>
      new Response(await registry.metrics(), { headers: { 'content-type': registry.contentType } }),
  },
  {
    id: 'makeMetricsToken',
    method: 'POST',
    path: TOKEN,
    summary: 'Make a bearer token that reads the metrics and nothing else',
    access: 'admin',
    replies: { 201: 'The token, which replaces any earlier one' },
    async handle({ http, settings }) {
      const token = newToken();
      await settings.setMetricsDigest(digestOf(token));
      return document(http, 'MetricsToken', { token }, 201);
    },
  },
  {
    id: 'deleteMetricsToken',
    method: 'DELETE',
    path: TOKEN,
    summary: 'Withdraw the token for the metrics',
    access: 'admin',
    replies: { 200: 'There is none any more' },
    handle: ({ settings }) => settings.setMetricsDigest(undefined).then(() => empty(200)),
  },
];
