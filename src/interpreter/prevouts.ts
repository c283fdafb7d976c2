import { checkLimit, itemAt, TapwrightError, within } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { counted } from '../bytes/plural.ts';
import type { Network } from '../chain/chain.ts';
import type { OutputOf, SpentOutputs, Transaction } from '../chain/shapes.ts';
import { decodeOutput } from '../chain/transaction.ts';
import { plainText, readText, type UserData, withoutFences } from '../input/user-data.ts';
import { verificationRules } from './verify.ts';

/** Four times the inputs that fit in a block. */
const MAX_PREVOUTS = 100_000;
const GAP = /^(|-|null|none|undefined)$/i;

/**
 * Splits a list of prevouts in hex at commas or spaces, or reads it as a JSON array. An unknown prevout, written as
 * `null` or left empty, becomes undefined.
 */
export function readPrevoutList(data: UserData): (string | undefined)[] {
  const text = withoutFences(plainText(readText(data)))
    .replace(/^[ \t]*#.*$/gm, '')
    .trim()
    .replace(/^["'`]?\[(.*)\]["'`]?$/s, '$1')
    .trim();
  const words = text.split(/\s*[,;]\s*|\s+/, MAX_PREVOUTS + 1);
  checkLimit(words.length, MAX_PREVOUTS, 'prevouts in a list');
  const entries = words.map((entry) => entry.replace(/^["'`]|["'`]$/g, '').replace(/^0x/, ''));
  return entries.map((entry) => (GAP.test(entry) ? undefined : entry));
}

/** The inputs whose spent output has to be supplied: on Liquid, all but the peg-ins. */
function inputsToSupply(tx: Transaction, network: Network): number[] {
  const declared = verificationRules(network).completeSpent?.({ tx, spent: [], network }) ?? [];
  return [...tx.inputs.keys()].filter((index) => !declared[index]);
}

/**
 * Decodes a list of prevouts and matches each one to its input. The list has an entry for every input, or for every
 * input that is not a peg-in. With the option `input`, it may hold only that input's prevout.
 */
export function placePrevouts<T extends Transaction>(
  tx: T,
  list: readonly (string | undefined)[],
  network: Network<T>,
  options: { readonly input?: number | undefined } = {},
): SpentOutputs<T> {
  const { input } = options;
  const layouts = [[...tx.inputs.keys()], inputsToSupply(tx, network), ...(input === undefined ? [] : [[input]])];
  // A list that ends in a comma has one gap too many.
  const lengths = list.at(-1) === undefined ? [list.length, list.length - 1] : [list.length];
  const places = lengths.map((length) => layouts.find((layout) => layout.length === length)).find(Boolean);
  if (!places) {
    const message = `The transaction has ${counted(tx.inputs.length, 'input')}, and the list has ${counted(list.length, 'prevout')}.`;
    throw new TapwrightError('wrong-prevout-count', message, {
      hint: 'Give one for each input, in order. Write null for one that is not known.',
    });
  }
  const entries = new Map(places.map((index, at) => [index, list[at]]));
  return tx.inputs.map((_, index) => {
    const hex = entries.get(index);
    const hint = 'A prevout is a serialized output in hex: the amount, then the length of the script, then the script.';
    return hex === undefined
      ? undefined
      : within(`Prevout ${index}`, { input: index, hint }, () => decodeOutput(hex, network));
  });
}

/** Finds a transaction's prevouts by txid among earlier transactions. A prevout that is not found is undefined. */
export function findSpentOutputs<T extends Transaction>(
  tx: T,
  previous: readonly T[],
  network: Network<T>,
): (OutputOf<T> | undefined)[] {
  const byId = new Map(previous.map((each) => [formatId(network.chain.txid(each)), each.outputs]));
  return tx.inputs.map(({ txid, vout }, input) => {
    const outputs = byId.get(formatId(txid));
    return (
      outputs && within(`Input ${input} spends ${formatId(txid)}`, { input }, () => itemAt(outputs, vout, 'output'))
    );
  });
}
