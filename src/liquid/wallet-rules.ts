import { sumAmounts } from '../bytes/amount.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { toHex } from '../bytes/text.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import type { WalletRules } from '../wallet/rules.ts';
import { blindingKeyOf, privateBlindingKeys, unblindWith } from './blinding-keys/finder.ts';
import { asLiquidNetwork } from './network.ts';
import { explicitAmountOf, isFeeOutput } from './output.ts';
import type { LiquidOutput, LiquidTransaction } from './shapes.ts';

export const LIQUID_WALLET: WalletRules = {
  checkDescriptor(descriptor) {
    if (!descriptor.blinding || blindingKeyOf(deriveOutput(descriptor))) return;
    throw new TapwrightError('no-view-key', 'The descriptor has no view key, so its coins could not be unblinded.', {
      hint: 'Use the ct() descriptor that holds the private blinding key.',
    });
  },

  async open(given, descriptor, index) {
    const output = given as LiquidOutput;
    const network = asLiquidNetwork(descriptor.network);
    const opening = await unblindWith(output, (script) => privateBlindingKeys(descriptor, script, index), network);
    if (!opening || opening.amount < 0n) return undefined;
    return {
      amount: String(opening.amount),
      asset: equalBytes(opening.asset, network.policyAsset) ? undefined : formatId(opening.asset),
      blinders: explicitAmountOf(output) ? undefined : [toHex(opening.assetBlinder), toHex(opening.valueBlinder)],
    };
  },

  costOf(tx, network) {
    const { policyAsset } = asLiquidNetwork(network);
    const fees = (tx as LiquidTransaction).outputs.filter(isFeeOutput).flatMap((each) => explicitAmountOf(each) ?? []);
    const own = fees.filter(({ asset }) => equalBytes(asset, policyAsset));
    return { fee: String(sumAmounts(own.map(({ amount }) => amount))) };
  },
};
