// The API's descriptions of itself, made from its routes.
import * as z from 'zod';
import { element, writeXml } from '../../../schemas/xml.js';
import { ACCESS } from '../access/rights.js';
import type { Route } from './route.js';

const COMMON_REPLIES = {
  400: 'The request is malformed',
  401: 'Credentials are missing or wrong',
  403: 'The caller may not do this',
  404: 'There is no such thing',
  413: 'A size or a count is above its limit',
  429: 'Too many requests, wrong passwords or waiting runs; see Retry-After',
};
const DOCUMENT_TYPES = ['text/xml', 'application/json'];

const ERROR = {
  type: 'object',
  required: ['error'],
  properties: {
    error: { type: 'string' },
    problems: {
      type: 'array',
      items: {
        type: 'object',
        properties: {
          message: { type: 'string' },
          file: { type: 'string' },
          line: { type: 'integer' },
          warning: { type: 'boolean' },
        },
      },
    },
  },
};

const variablesOf = (path: string): string[] => [...path.matchAll(/\{(\w+)\}/g)].map((match) => match[1]);
const contentOf = (types: readonly string[]): object => Object.fromEntries(types.map((type) => [type, {}]));

function byPath(routes: readonly Route[]): [string, Route[]][] {
  return [...new Set(routes.map(({ path }) => path))].map((path) => [
    path,
    routes.filter((route) => route.path === path),
  ]);
}

function requestBodyOf({ types = DOCUMENT_TYPES, shape, root }: NonNullable<Route['body']>): object {
  const schema = shape && z.toJSONSchema(shape, { io: 'input', unrepresentable: 'any' });
  const description = root && `As XML, <${root}> with an element for each field, named with a capital.`;
  return { description, content: { ...contentOf(types), ...(schema && { 'application/json': { schema } }) } };
}

function operationOf({ id, path, summary, access, query, body, replies, produces }: Route): object {
  const parameter = (name: string, place: string, description?: string): object => ({
    name,
    in: place,
    required: place === 'path',
    description,
    schema: { type: 'string' },
  });
  const errors = { 'text/xml': {}, 'application/json': { schema: { $ref: '#/components/schemas/Error' } } };
  const responses = Object.entries({ ...COMMON_REPLIES, ...replies }).map(([status, description]) => [
    status,
    { description, content: Number(status) >= 400 ? errors : contentOf(produces ? [produces] : DOCUMENT_TYPES) },
  ]);
  const isPublic = ['anyone', 'reader', 'watcher'].includes(access);
  return {
    operationId: id,
    summary,
    description: `For ${ACCESS[access]}.`,
    security: [{ password: [] }, { session: [] }, ...(isPublic ? [{}] : [])],
    parameters: [
      ...variablesOf(path).map((name) => parameter(name, 'path')),
      ...Object.entries({ ...query, fmt: 'xml or json' }).map(([name, meaning]) => parameter(name, 'query', meaning)),
    ],
    requestBody: body && requestBodyOf(body),
    responses: Object.fromEntries(responses),
  };
}

export function openApiOf(routes: readonly Route[], version: string, prefix: string): object {
  const itemOf = (group: Route[]): object =>
    Object.fromEntries(group.map((route) => [route.method.toLowerCase(), operationOf(route)]));
  return {
    openapi: '3.1.0',
    info: { title: 'RISE', version },
    servers: [{ url: prefix || '/' }],
    paths: Object.fromEntries(byPath(routes).map(([path, group]) => [path, itemOf(group)])),
    components: {
      schemas: { Error: ERROR },
      securitySchemes: { password: { type: 'http', scheme: 'basic' }, session: { type: 'http', scheme: 'bearer' } },
    },
  };
}

export function wadlOf(routes: readonly Route[], prefix: string): string {
  const resources = byPath(routes).map(([path, group]) => {
    const variables = variablesOf(path).map((name) => element('param', [], { name, style: 'template' }));
    const methods = group.map(({ method, id, summary }) =>
      element('method', [element('doc', summary)], { name: method, id }),
    );
    return element('resource', [...variables, ...methods], { path: path.slice(1) });
  });
  const xmlns = 'http://wadl.dev.java.net/2009/02';
  return writeXml(element('application', [element('resources', resources, { base: `${prefix}/` })], { xmlns }));
}
