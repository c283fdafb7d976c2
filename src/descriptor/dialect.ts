import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { Expression } from '../miniscript/expression.ts';
import type { Descriptor } from './descriptor.ts';
import type { KeyWithSecret } from './keys/key-text.ts';

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How descriptors differ from Bitcoin's. */
    readonly descriptors?: DescriptorDialect | undefined;
  }
}

/** Describes what a chain adds to descriptor syntax, such as Liquid's `el` prefix and `ct()` wrapper. */
export interface DescriptorDialect {
  /** May stand before the outermost script function's name. It is written unless the text that was read lacked it. */
  readonly prefix: string;
  /**
   * Reads a wrapper around the whole descriptor, and returns the inner descriptor with its `blinding` set.
   * Undefined when `expression` is no such wrapper. A refusal should carry `offset` and `length`, and quote no text.
   */
  readWrapper(expression: Expression, reader: WrapperReader): Descriptor | undefined;
  /** Puts a descriptor's text in the wrapper that wallets give it when its keys come from this BIP 39 seed. */
  wrapForSeed?(descriptor: string, seed: Uint8Array): string;
}

/** The parsers that a `DescriptorDialect` calls to read the parts of its wrapper. */
export interface WrapperReader {
  readonly network: Network;
  /** The ordinary descriptor inside the wrapper, ready to derive from. */
  descriptor(expression: Expression): Descriptor;
  /** A compressed key. Its private key is handed back, and is not listed among the descriptor's signing secrets. */
  key(expression: Expression): KeyWithSecret;
}

export function dialectOf({ chain }: Network): DescriptorDialect | undefined {
  return chain.descriptors;
}
