import { within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import { readBinary } from '../../input/user-data.ts';
import { outsideInputs } from '../../interpreter/package.ts';
import { prepareVerification } from '../../interpreter/verify.ts';
import { psbtMagicOf } from '../../psbt/magic.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { optionData } from './verify-input.ts';

// A child and its parents, for `verify`. Each may be a signed PSBT, because a parent that pays too
// little cannot be extracted under the standard rules.

export const PARENT_OPTION: Option = {
  flags: '--parent <tx>',
  help: 'an unconfirmed parent, raw or a signed PSBT, to go with it as one package; give it once for each',
  repeats: true,
};

interface Member {
  readonly tx: Transaction;
  /** What a PSBT says that its inputs spend. */
  readonly stated: readonly (Output | undefined)[];
}

export interface Package {
  readonly child: Transaction;
  /** The parents, and then the child. */
  readonly txs: readonly Transaction[];
  /** One transaction with every input from outside the package, by which their coins are looked up. */
  readonly outside: Transaction;
  /** What the PSBTs say of those coins. */
  readonly stated: readonly (Output | undefined)[];
  /** With what judging these transactions needs. */
  readonly network: Network;
}

async function readMember(bytes: Uint8Array, network: Network, place: string): Promise<Member> {
  if (!psbtMagicOf(bytes)) return { tx: within(place, {}, () => decodeTransaction(bytes, network)), stated: [] };
  const { signedMember } = await import('./package-psbt.ts');
  return within(place, {}, () => signedMember(bytes, network));
}

/** `given` is the child, decoded or as the bytes of a transaction or a PSBT. */
export async function readPackage(context: Context, given: Transaction | Uint8Array, on: Network): Promise<Package> {
  const members: Member[] = [];
  for (const data of await optionData(context, 'parent')) {
    const bytes = within('--parent', {}, () => readBinary(data));
    members.push(await readMember(bytes, on, '--parent'));
  }
  const last = given instanceof Uint8Array ? await readMember(given, on, 'The child') : { tx: given, stated: [] };
  members.push(last);
  const txs = members.map(({ tx }) => tx);
  const coins = new Map(
    members.flatMap(({ tx, stated }) => tx.inputs.map((input, at) => [formatOutpoint(input), stated[at]] as const)),
  );
  const inputs = outsideInputs(txs, on);
  let network = on;
  for (const tx of txs) network = await prepareVerification(tx, [], network);
  const stated = inputs.map((input) => coins.get(formatOutpoint(input)));
  return { child: last.tx, txs, outside: { ...last.tx, inputs }, stated, network };
}
