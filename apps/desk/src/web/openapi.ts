import { type ZodType, z } from 'zod';
import * as schemas from './api-schemas.ts';

interface Operation {
  readonly method: 'get' | 'post';
  readonly path: string;
  readonly id: string;
  readonly summary: string;
  readonly query?: z.ZodObject;
  readonly body?: ZodType;
  readonly reply: ZodType;
}

const OPERATIONS: readonly Operation[] = [
  {
    method: 'get',
    path: '/pairs',
    id: 'listPairs',
    summary: 'The pairs that the desk trades',
    reply: schemas.pairsReply,
  },
  {
    method: 'get',
    path: '/quote',
    id: 'getQuote',
    summary: 'What an amount would bring now',
    query: schemas.quoteRequest,
    reply: schemas.quoteReply,
  },
  {
    method: 'post',
    path: '/orders',
    id: 'createOrder',
    summary: 'Fix a quote in a contract',
    body: schemas.orderRequest,
    reply: schemas.orderReply,
  },
  {
    method: 'get',
    path: '/orders/{id}',
    id: 'getOrder',
    summary: 'An order and its deposits',
    reply: schemas.orderReply,
  },
];

const SANDBOX_OPERATIONS: readonly Operation[] = [
  {
    method: 'post',
    path: '/sandbox/faucet',
    id: 'payFromFaucet',
    summary: 'Pay an address in the clear',
    body: schemas.faucetRequest,
    reply: schemas.faucetReply,
  },
  {
    method: 'post',
    path: '/sandbox/blocks',
    id: 'mineBlock',
    summary: 'Confirm the mempool',
    body: z.object({}),
    reply: schemas.blockReply,
  },
];

function jsonSchema(schema: ZodType): object {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: 'input' });
  return described;
}

const content = (schema: ZodType): object => ({ 'application/json': { schema: jsonSchema(schema) } });

function describe({ method, path, id, summary, query, body, reply }: Operation): object {
  const inQuery = Object.entries<ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    required: true,
    schema: jsonSchema(schema),
  }));
  const inPath = path.includes('{id}') ? [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }] : [];
  const responses = {
    [method === 'post' ? 201 : 200]: { description: summary, content: content(reply) },
    default: { $ref: '#/components/responses/Error' },
  };
  const requestBody = body && { required: true, content: content(body) };
  return { [method]: { operationId: id, summary, parameters: [...inQuery, ...inPath], requestBody, responses } };
}

export function openApi(hasSandbox: boolean): object {
  const operations = hasSandbox ? [...OPERATIONS, ...SANDBOX_OPERATIONS] : OPERATIONS;
  return {
    openapi: '3.1.0',
    info: { title: 'tapwright desk', version: '1', description: 'Non-interactive atomic swaps on Liquid.' },
    servers: [{ url: '/api/v1' }],
    paths: Object.fromEntries(operations.map((operation) => [operation.path, describe(operation)])),
    components: {
      responses: { Error: { description: 'A refusal, with a stable code.', content: content(schemas.errorReply) } },
    },
  };
}
