import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import type { HeldOutput, Holding, Holdings, Issued } from '../../psbt/holdings.ts';
import type { Ownership, OwnScript } from '../../psbt/ownership.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { blindingKeyOf } from '../blinding-keys/finder.ts';
import { unblindUsualOutput } from '../confidential/unblind.ts';
import type { AssetId } from '../fields.ts';
import { isReissuance, issuanceIds } from '../issuance.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../network.ts';
import { type AssetAmount, explicitAmountOf } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import { planIssuance } from './issuance.ts';
import { unprovenInInput, unprovenInOutput } from './proofs.ts';
import type { Pset, PsetInput, PsetOutput } from './pset.ts';
import { outputState } from './status.ts';
import { issuanceOf, transactionOutput } from './transaction.ts';

// What a PSET moves. An amount counts only if it is explicit, proved, or opened with the wallet's view key.

function holding({ asset, amount }: Partial<AssetAmount>, { policyAsset }: LiquidNetwork): Holding {
  if (!asset) return { amount, asset: 'hidden' };
  return equalBytes(asset, policyAsset) ? { amount } : { amount, asset: formatId(asset) };
}

function opened(output: LiquidOutput, own: OwnScript | undefined, network: LiquidNetwork): AssetAmount | undefined {
  for (const derivation of own?.derivations() ?? []) {
    const key = blindingKeyOf(derivation.output);
    const opening = key && unblindUsualOutput(output, key, network);
    if (opening) return opening;
  }
  return undefined;
}

/** Until it is blinded, or without the view key, all that can be checked is whom the output says it is for. */
function opensBy(output: PsetOutput, own: OwnScript, isOpened: boolean): HeldOutput['opens'] {
  const keyed = own.derivations().filter((each) => each.output.blindingKey);
  if (isOpened) return 'yes';
  if (keyed.length === 0) return 'unknown';
  const isBlinded = outputState(output) !== 'unblinded';
  if (isBlinded && keyed.some((each) => blindingKeyOf(each.output))) return 'no';
  const { blindingKey } = output;
  const isAddressed = keyed.some(
    ({ output: { blindingKey: ours } }) => blindingKey && ours && equalBytes(ours, blindingKey),
  );
  if (!isAddressed) return 'no';
  return isBlinded ? 'unknown' : 'yes';
}

function heldOutput(
  output: PsetOutput,
  own: OwnScript | undefined,
  proved: boolean,
  network: LiquidNetwork,
): HeldOutput {
  const state = outputState(output);
  if (state === 'explicit') return { ...holding(output, network), isFee: output.script.length === 0 };
  const opening = state === 'blinded' ? opened(transactionOutput(output), own, network) : undefined;
  const unproven = !proved && unprovenInOutput(output) !== undefined;
  const known = opening ?? (unproven ? {} : output);
  return { ...holding(known, network), unproven, opens: own && opensBy(output, own, !!opening) };
}

/** `plannedToken` is the token's id once a blinder has had its turn: it depends on whether the amount is hidden. */
function issued(input: PsetInput, index: number, proved: boolean, plannedToken: AssetId | undefined): Issued[] {
  const issuance = issuanceOf(input);
  const ids = issuanceIds({ ...input, issuance });
  if (!issuance || !ids) return [];
  const row = (kind: Issued['kind'], id: AssetId, part: 'amount' | 'tokens', stated: bigint | undefined): Issued[] => {
    const value = issuance[part];
    const amount = value.kind === 'explicit' ? value.amount : proved ? stated : undefined;
    return value.kind === 'null' ? [] : [{ input: index, kind, asset: formatId(id), amount }];
  };
  return [
    ...row(isReissuance(issuance) ? 'reissuance' : 'issuance', ids.asset, 'amount', input.issuanceValue),
    ...row('tokens', plannedToken ?? ids.token, 'tokens', input.issuanceTokens),
  ];
}

export function psetHoldings(pset: Pset, own: Ownership, proved: boolean): Holdings {
  const network = asLiquidNetwork(pset.network);
  const spent = spentOutputs(pset);
  const provedInputs = pset.inputs.map((input, at) => proved || !unprovenInInput(input, spent[at]));
  const inputs = pset.inputs.map(({ explicitAsset: asset, explicitValue: amount }, at): Holding => {
    const coin = spent[at];
    if (!coin) return { amount: undefined };
    const stated = provedInputs[at] ? { asset, amount } : {};
    const isStated = stated.asset && stated.amount !== undefined;
    return holding(
      explicitAmountOf(coin) ?? (isStated ? stated : (opened(coin, own.inputs()[at], network) ?? stated)),
      network,
    );
  });
  const awaitsBlinder = pset.outputs.some((output) => outputState(output) === 'unblinded');
  const plannedToken = (input: PsetInput): AssetId | undefined =>
    (input.blindedIssuance ?? awaitsBlinder) ? planIssuance(pset, input)?.token : undefined;
  return {
    inputs,
    outputs: pset.outputs.map((output, at) => heldOutput(output, own.outputs()[at], proved, network)),
    issuances: pset.inputs.flatMap((input, at) => issued(input, at, provedInputs[at] === true, plannedToken(input))),
  };
}
