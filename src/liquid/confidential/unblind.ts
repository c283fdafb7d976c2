import { EMPTY } from '../../bytes/bytes.ts';
import type { Network } from '../../chain/chain.ts';
import type { Curve } from '../../keys/curve.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { type AssetId, explicitAsset, type LiquidValue, NULL_FIELD } from '../fields.ts';
import { issuanceIds } from '../issuance.ts';
import { explicitAmountOf } from '../output.ts';
import type { LiquidInput, LiquidOutput } from '../shapes.ts';
import { explicitOpening, generatorOf, type Opening, opens, ZERO_BLINDER } from './commitments.ts';
import { sharedNonce } from './nonce.ts';
import { readScalar } from './points.ts';
import type { RangeStatement } from './proof-header.ts';
import { loadProofLibrary, rewindRange } from './proof-library.ts';
import { quickRewind, type Rewound } from './rewind.ts';

/** One value for an issuance's asset, and one for its reissuance token. */
export interface IssuanceHalves<Value> {
  readonly asset?: Value | undefined;
  readonly token?: Value | undefined;
}

/** The message names the asset and its blinder. A sender can write anything there, so the commitments decide. */
function provedOpening(output: LiquidOutput, rewound: Rewound, curve: Curve): Opening | undefined {
  const { amount, valueBlinder, message } = rewound;
  const [asset, assetBlinder] =
    output.asset.kind === 'explicit'
      ? [output.asset.id, ZERO_BLINDER]
      : [message.slice(0, 32) as AssetId, message.slice(32)];
  const opening = { asset, amount, assetBlinder, valueBlinder };
  return readScalar(assetBlinder) !== undefined && opens(opening, output, curve) ? opening : undefined;
}

/** As in Elements, an output without a nonce was blinded with the key itself, and its proof is bound to no script. */
function secretsFor(
  { nonce, script }: LiquidOutput,
  key: PrivateKey,
  curve: Curve,
): { nonce: Uint8Array | undefined; script: Uint8Array } {
  if (nonce.kind === 'null') return { nonce: key.reveal(), script: EMPTY };
  return { nonce: nonce.kind === 'confidential' ? sharedNonce(key, nonce.commitment, curve) : undefined, script };
}

/** A proof that only the library can read, with what it needs. */
interface Unusual {
  readonly statement: RangeStatement;
  readonly nonce: Uint8Array;
}

function unblindQuickly(output: LiquidOutput, key: PrivateKey, curve: Curve): Opening | Unusual | undefined {
  const explicit = explicitAmountOf(output);
  if (explicit) return explicitOpening(explicit);
  if (output.value.kind !== 'confidential' || output.asset.kind === 'null') return undefined;
  const { nonce, script } = secretsFor(output, key, curve);
  if (!nonce) return undefined;
  const { commitment } = output.value;
  const statement = { proof: output.rangeProof, commitment, generator: generatorOf(output.asset), script };
  const rewound = quickRewind(statement, nonce, curve);
  if (rewound === 'foreign') return undefined;
  return (rewound !== 'unusual' && provedOpening(output, rewound, curve)) || { statement, nonce };
}

/** `unblindOutput` without its fallback. It opens whatever Elements, libwally and this library blind. */
export function unblindUsualOutput(
  output: LiquidOutput,
  blindingKey: PrivateKey,
  { curve }: Pick<Network, 'curve'>,
): Opening | undefined {
  const found = unblindQuickly(output, blindingKey, curve);
  return found && 'amount' in found ? found : undefined;
}

/**
 * Unblinds an output, or returns undefined if the key does not fit. An explicit output opens with any key. The result
 * is checked against the commitments, but the range proof is not verified: `verifyTransaction` does that.
 *
 * Unblinding is not constant time. Close timing can reveal whether the output is yours, the lowest and highest base-4
 * digits of its amount, and whether the process has recently seen its asset.
 */
export async function unblindOutput(
  output: LiquidOutput,
  blindingKey: PrivateKey,
  network: Pick<Network, 'curve'>,
): Promise<Opening | undefined> {
  const { curve } = network;
  const found = unblindQuickly(output, blindingKey, curve);
  if (!found || 'amount' in found) return found;
  const rewound = rewindRange(await loadProofLibrary(), found.statement, found.nonce);
  return rewound && provedOpening(output, rewound, curve);
}

/**
 * Unblinds the amounts that an input issues. An explicit amount needs no key. An amount that is absent, or that its key
 * does not unblind, is undefined.
 */
export async function unblindIssuance(
  input: LiquidInput,
  keys: IssuanceHalves<PrivateKey>,
  network: Pick<Network, 'curve'>,
): Promise<IssuanceHalves<Opening>> {
  const ids = issuanceIds(input);
  if (!input.issuance || !ids) return {};
  const open = async (asset: AssetId, value: LiquidValue, rangeProof: Uint8Array, key: PrivateKey | undefined) => {
    if (value.kind === 'explicit') return explicitOpening({ asset, amount: value.amount });
    const rest = { nonce: NULL_FIELD, script: EMPTY, surjectionProof: EMPTY };
    return key && unblindOutput({ ...rest, asset: explicitAsset(asset), value, rangeProof }, key, network);
  };
  return {
    asset: await open(ids.asset, input.issuance.amount, input.issuanceRangeProof, keys.asset),
    token: await open(ids.token, input.issuance.tokens, input.tokenRangeProof, keys.token),
  };
}
