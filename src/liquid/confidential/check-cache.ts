import { equalBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { unwrapped } from '../../keys/curve-test.ts';

// The blinder, the signer and the extractor each check a PSET's proofs, and its copies share their bytes.

/** The bytes that are checked, and then everything else that the answer depends on. */
export type Question = readonly [subject: Uint8Array, ...rest: (Uint8Array | bigint)[]];

/** Undefined for a part of another type, which is left for the check itself to refuse. */
function digestOf(question: Question): Uint8Array | undefined {
  // A question may hold blinders, so it is written to one buffer that need not grow, and wiped.
  const writer = new Writer(
    question.reduce((size, part) => size + 32 + (part instanceof Uint8Array ? part.length : 0), 64),
  );
  for (const part of question) {
    if (typeof part === 'bigint') writer.u8(0).varBytes(utf8Bytes(String(part)));
    else if (part instanceof Uint8Array) writer.u8(1).varBytes(part);
    else return undefined;
  }
  const digest = sha256(writer.view());
  writer.view().fill(0);
  return digest;
}

type Answers<Answer> = WeakMap<Uint8Array, { readonly digest: Uint8Array; readonly answer: Answer }>;

/**
 * The last good answer about each array of bytes, for as long as that array lives, so an answer must hold no secret.
 * It counts only for the same question, byte for byte, so what was read from outside or changed in place is checked
 * afresh. It also counts only for the `checker` that gave it: the curve or library, if a caller can choose one.
 */
export class CheckCache<Answer = true> {
  readonly #byChecker = new WeakMap<object, Answers<Answer>>();

  get(question: Question, checker: object = this): Answer | undefined {
    const known = this.#byChecker.get(unwrapped(checker))?.get(question[0]);
    const digest = known && digestOf(question);
    return digest && equalBytes(digest, known.digest) ? known.answer : undefined;
  }

  set(question: Question, answer: Answer, checker: object = this): void {
    const digest = digestOf(question);
    if (!digest) return;
    const answers: Answers<Answer> = this.#byChecker.get(unwrapped(checker)) ?? new WeakMap();
    this.#byChecker.set(unwrapped(checker), answers.set(question[0], { digest, answer }));
  }

  /** Runs `check` unless its answer is known. A failure is not kept. */
  answer<Failure extends false | undefined>(
    question: Question,
    check: () => Answer | Failure,
    checker: object = this,
  ): Answer | Failure {
    const known = this.get(question, checker);
    if (known) return known;
    const answer = check();
    if (answer) this.set(question, answer as Answer, checker);
    return answer;
  }
}
