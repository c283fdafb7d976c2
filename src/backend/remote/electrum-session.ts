import { joinBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { invalid } from '../errors.ts';
import { asFields, parseJson } from '../json.ts';
import { causeOf, LIMITS, quoted } from './checks.ts';
import { type Answer, answerOf } from './json-rpc.ts';
import { Setback } from './server.ts';

/** Represents a byte stream to an Electrum server, which may still be connecting. */
export interface ElectrumSocket {
  /** Sends whole lines, as soon as it can. */
  write(text: string): void;
  close(): void;
}

/**
 * Opens a stream, such as a socket through Tor, and reports its data and its end. If the stream ends with a
 * `TapwrightError`, the call fails. After any other end, the backend connects again.
 */
export type ElectrumConnector = (events: {
  readonly onData: (bytes: Uint8Array) => void;
  readonly onClose: (error?: unknown) => void;
}) => ElectrumSocket;

const NEWLINE = 0x0a;

/** One connection: JSON-RPC, a message a line. Requests are pipelined, since not every server takes batches. */
export class Session {
  readonly #socket: ElectrumSocket | undefined;
  readonly #waiting = new Map<number, { resolve(answer: Answer): void; reject(error: unknown): void }>();
  #outbox = '';
  #partial: Uint8Array[] = [];
  #partialSize = 0;
  #lastId = 0;
  #lastHeard = 0;
  #end: Error | undefined;

  constructor(connect: ElectrumConnector) {
    try {
      this.#socket = connect({ onData: (bytes) => this.#receive(bytes), onClose: (error) => this.#lose(error) });
    } catch (error) {
      this.#lose(error);
    }
  }

  get isOpen(): boolean {
    return this.#end === undefined;
  }

  ask(method: string, params: readonly unknown[], signal: AbortSignal): Promise<Answer> {
    if (this.#end) return Promise.reject(this.#end);
    if (signal.aborted) return Promise.reject(new Setback('did not answer in time'));
    const id = ++this.#lastId;
    const heard = this.#lastHeard;
    if (this.#outbox === '') Promise.resolve().then(() => this.#flush());
    this.#outbox += `${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`;
    signal.addEventListener('abort', () => {
      this.#waiting.delete(id);
      // A connection that answered nothing meanwhile may be dead without having said so.
      if (this.#lastHeard === heard) this.close(new Setback('did not answer in time'));
    });
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  close(why: Error = new Setback('closed the connection')): void {
    if (this.#end) return;
    this.#end = why;
    this.#partial = [];
    for (const { reject } of this.#waiting.values()) reject(why);
    this.#waiting.clear();
    // A connector may fail before it has returned.
    Promise.resolve().then(() => this.#socket?.close());
  }

  #lose(error: unknown): void {
    if (error instanceof TapwrightError) this.close(error);
    else this.close(new Setback(error ? `cannot be reached${causeOf(error)}` : 'closed the connection'));
  }

  #flush(): void {
    const text = this.#outbox;
    this.#outbox = '';
    try {
      if (this.isOpen) this.#socket?.write(text);
    } catch (error) {
      this.#lose(error);
    }
  }

  #receive(bytes: Uint8Array): void {
    try {
      for (let start = 0; start < bytes.length && this.isOpen; ) {
        const newline = bytes.indexOf(NEWLINE, start);
        const end = newline < 0 ? bytes.length : newline;
        this.#partial.push(new Uint8Array(bytes.subarray(start, end)));
        this.#partialSize += end - start;
        if (this.#partialSize > LIMITS.block) throw invalid(`sent an answer of more than ${LIMITS.block} bytes`);
        if (newline < 0) return;
        const line = new TextDecoder().decode(joinBytes(this.#partial));
        [this.#partial, this.#partialSize, start] = [[], 0, end + 1];
        if (line.trim() !== '') this.#deliver(parseJson(line));
      }
    } catch (error) {
      this.#lose(error);
    }
  }

  /** A notification has no id. Nor has an error about the connection as a whole. */
  #deliver(message: unknown): void {
    const { id } = asFields(message);
    const answer = answerOf(message);
    if (typeof id !== 'number') {
      if (answer.error) this.close(new Setback(`ended the connection: ${quoted(answer.error.message)}`));
      return;
    }
    const waiter = this.#waiting.get(id);
    if (!waiter) return;
    this.#lastHeard = id;
    this.#waiting.delete(id);
    waiter.resolve(answer);
  }
}
