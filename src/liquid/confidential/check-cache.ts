import { equalBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';

// The blinder, the signer and the extractor each check a PSET's proofs, and its copies share their bytes.

/** The bytes that are checked, and then everything else that the answer depends on. */
export type Question = readonly [subject: Uint8Array, ...rest: (Uint8Array | bigint)[]];

/** Undefined for a part of another type, which is left for the check itself to refuse. */
function digestOf(question: Question): Uint8Array | undefined {
  const writer = new Writer();
  for (const part of question) {
    if (typeof part === 'bigint') writer.u8(0).varBytes(utf8Bytes(String(part)));
    else if (part instanceof Uint8Array) writer.u8(1).varBytes(part);
    else return undefined;
  }
  return sha256(writer.view());
}

/**
 * The last good answer about each array of bytes, for as long as that array lives. It counts only for the same
 * question, byte for byte, so what was read from outside or changed in place is checked afresh.
 */
export class CheckCache<Answer = true> {
  readonly #known = new WeakMap<Uint8Array, { readonly digest: Uint8Array; readonly answer: Answer }>();

  get(question: Question): Answer | undefined {
    const known = this.#known.get(question[0]);
    const digest = known && digestOf(question);
    return digest && equalBytes(digest, known.digest) ? known.answer : undefined;
  }

  set(question: Question, answer: Answer): void {
    const digest = digestOf(question);
    if (digest) this.#known.set(question[0], { digest, answer });
  }

  /** Runs `check` unless its answer is known. A failure is not kept. */
  answer<Failure extends false | undefined>(question: Question, check: () => Answer | Failure): Answer | Failure {
    const known = this.get(question);
    if (known) return known;
    const answer = check();
    if (answer) this.set(question, answer as Answer);
    return answer;
  }
}
