import { itemAt } from '../../bytes/error.ts';
import { invalid } from '../errors.ts';
import { asFields, asList, parseJson } from '../json.ts';
import type { Call } from './call.ts';
import { LIMITS } from './checks.ts';
import { type HttpOptions, type HttpRequest, HttpServer, textOf } from './http.ts';
import { type Answer, answerOf } from './json-rpc.ts';
import { Setback } from './server.ts';

export type Request = readonly [method: string, ...params: unknown[]];

export const LARGE: HttpRequest = { limit: LIMITS.list, patience: 4 };

const PUBLIC_RATE = 20;
const WARMING_UP = -28;

/** A node's JSON-RPC. Every request goes as a batch, which is answered with status 200 in every version. */
export class NodeConnection extends HttpServer {
  constructor(url: string, options: HttpOptions) {
    super('node', url, PUBLIC_RATE, options);
  }

  async all(call: Call, requests: readonly Request[], size: HttpRequest = { limit: LIMITS.short }): Promise<Answer[]> {
    if (requests.length === 0) return [];
    const body = JSON.stringify(requests.map(([method, ...params], id) => ({ jsonrpc: '1.0', id, method, params })));
    return this.ask(call, '', { ...size, body }, (reply) => {
      const { status } = reply;
      if (status >= 500) throw new Setback(`answered with status ${status}`);
      if (status !== 200) throw this.failure(`answered with status ${status}`, { status });
      const byId = new Map(asList(parseJson(textOf(reply))).map((each) => [asFields(each).id, answerOf(each)]));
      return requests.map((_, id) => {
        const answer = byId.get(id);
        if (!answer) throw invalid('left a request unanswered');
        const { code, message = '' } = answer.error ?? {};
        if (code === WARMING_UP) throw new Setback(`is starting: ${this.quote(message)}`, 0);
        if (message.startsWith('Scan already in progress')) throw new Setback('is busy with another scan');
        return answer;
      });
    });
  }

  async one(call: Call, request: Request, size?: HttpRequest): Promise<Answer> {
    return itemAt(await this.all(call, [request], size), 0);
  }

  async get(call: Call, request: Request, size?: HttpRequest): Promise<unknown> {
    return this.result(await this.one(call, request, size));
  }

  result({ result, error }: Answer): unknown {
    if (!error) return result;
    const hint = /pruned|^Block not available$/.test(error.message)
      ? 'The node has pruned blocks that are needed. Use one that has them.'
      : undefined;
    throw this.failure(`answered with error ${error.code}: ${this.quote(error.message)}`, { hint });
  }
}
