import type { Network } from '../../chain/chain.ts';
import type { Opening } from '../confidential/commitments.ts';
import { type IssuanceHalves, unblindIssuance } from '../confidential/unblind.ts';
import type { LiquidInput, LiquidTransaction } from '../shapes.ts';
import { issuanceKeyScript } from './derive.ts';
import { type BlindingKeyFinder, blindingKeyFinder, type FinderOptions, unblindWith, type ViewKeys } from './finder.ts';

/**
 * The result of `unblindTransaction`, with one entry for each output and one for each input's issuance. Explicit
 * amounts are included. An entry that the keys cannot unblind is undefined.
 */
export interface UnblindedTransaction {
  readonly outputs: readonly (Opening | undefined)[];
  readonly issuances: readonly IssuanceHalves<Opening>[];
}

async function openIssuance(
  input: LiquidInput,
  findKeys: BlindingKeyFinder,
  network: Pick<Network, 'curve'>,
): Promise<IssuanceHalves<Opening>> {
  if (!input.issuance) return {};
  let found = await unblindIssuance(input, {}, network);
  for (const key of findKeys(issuanceKeyScript(input))) {
    const keys = { asset: found.asset ? undefined : key, token: found.token ? undefined : key };
    const { asset, token } = await unblindIssuance(input, keys, network);
    found = { asset: found.asset ?? asset, token: found.token ?? token };
  }
  return found;
}

/**
 * Unblinds every output and issuance that the keys fit. Each result is checked against its commitments. Range proofs
 * are not verified, so also call `verifyTransaction` on an unconfirmed transaction.
 */
export async function unblindTransaction(
  tx: LiquidTransaction,
  keys: ViewKeys,
  network: Pick<Network, 'curve'>,
  options: FinderOptions = {},
): Promise<UnblindedTransaction> {
  const findKeys = blindingKeyFinder(keys, network, options);
  return {
    outputs: await Promise.all(tx.outputs.map((output) => unblindWith(output, findKeys, network))),
    issuances: await Promise.all(tx.inputs.map((input) => openIssuance(input, findKeys, network))),
  };
}
