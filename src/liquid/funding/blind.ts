import { itemAt } from '../../bytes/error.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { issuanceKeyScript } from '../blinding-keys/derive.ts';
import { blindingKeyFinder } from '../blinding-keys/finder.ts';
import type { BlindingOptions } from '../confidential/blind.ts';
import { applyBlinding } from '../pset/blinder.ts';
import { generateBlinding } from '../pset/generator.ts';
import type { OwnedInput } from '../pset/owned-inputs.ts';
import type { Pset } from '../pset/pset.ts';
import { blindingStatus } from '../pset/status.ts';
import { type LiquidCoin, openCoin } from './coins.ts';

function ownedInput(pset: Pset, coin: LiquidCoin, index: number): OwnedInput {
  const { asset, amount, assetBlinder, valueBlinder } = openCoin(coin);
  const { keepsBlinders, fixedBlinding } = coin;
  const owned = { index, opening: { asset, amount, assetBlinder, valueBlinder }, keepsBlinders, fixedBlinding };
  if (!itemAt(pset.inputs, index, 'input').blindedIssuance) return owned;
  const [issuanceKey] = blindingKeyFinder({ descriptors: [coin] }, pset.network)(issuanceKeyScript(coin));
  return { ...owned, issuanceKey };
}

/**
 * Blinds a funded PSET, so that it is ready to sign. It needs no key, because the funding's `coins` have their
 * blinders.
 */
export async function blindFunding(
  funding: { readonly psbt: Psbt; readonly coins: readonly LiquidCoin[] },
  options: BlindingOptions = {},
): Promise<Pset> {
  const pset = funding.psbt as Pset;
  if (blindingStatus(pset).complete) return pset;
  const owned = funding.coins.map((coin, index) => ownedInput(pset, coin, index));
  return applyBlinding(pset, await generateBlinding(pset, owned, options));
}
