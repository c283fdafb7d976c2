import { concatBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { isCompressedPoint } from '../keys/public-key.ts';
import { type Field, joinItems, readField, UNKNOWN } from '../psbt/field.ts';
import type { Derivation, PsbtEntry, PsbtMap } from '../psbt/psbt.ts';
import type { ShareTypes } from '../psbt/silent.ts';
import { bytes32, checkedBytes, derivation, invalidField, u32 } from '../psbt/values.ts';
import { isCode } from './address.ts';

// The fields of BIP 375 and BIP 376, which a PSBT holds among its `unknown` entries.

export const OUTPUT_CODE: Field<Uint8Array> = {
  type: 0x09,
  codec: /* @__PURE__ */ checkedBytes((value, network) => {
    if (!isCode(value, network)) throw invalidField('It takes a scan key and a spend key of 33 bytes each.');
  }),
};
export const OUTPUT_LABEL: Field<number> = { type: 0x0a, codec: u32 };
export const SPEND_KEY: Field<Derivation> = { type: 0x1f, codec: derivation };
export const SPEND_TWEAK: Field<Uint8Array> = { type: 0x20, codec: bytes32 };

export interface Share {
  readonly share: Uint8Array;
  readonly proof: Uint8Array;
}

export function oneField<Item>(map: PsbtMap, field: Field<Item>, network: Network): Item | undefined {
  return readField(map, field, network)[0];
}

/** A map's shares by the hex of their scan keys. Each must have its proof. */
export function sharesIn(
  { unknown = [] }: PsbtMap,
  [shareType, proofType]: ShareTypes,
  { curve }: Network,
): Map<string, Share> {
  const read = (type: number, what: string, fits: (value: Uint8Array) => boolean): Map<string, Uint8Array> => {
    const entries = unknown.filter(({ key }) => key[0] === type);
    for (const { key, value } of entries) {
      within(`Field ${toHex(key)}`, {}, () => {
        if (!isCompressedPoint(key.subarray(1), curve)) throw invalidField('Its key must hold a scan key of 33 bytes.');
        if (!fits(value)) throw invalidField(`It takes ${what}.`);
      });
    }
    return new Map(entries.map(({ key, value }) => [toHex(key.subarray(1)), value]));
  };
  const shares = read(shareType, 'a point of 33 bytes', (value) => isCompressedPoint(value, curve));
  const proofs = read(proofType, 'a proof of 64 bytes', ({ length }) => length === 64);
  return new Map(
    [...shares].map(([scanKey, share]) => {
      const proof = proofs.get(scanKey);
      if (proof) return [scanKey, { share, proof }];
      throw new TapwrightError('invalid-dleq-proof', `The ECDH share for the scan key ${scanKey} has no proof.`, {
        refused: true,
      });
    }),
  );
}

export function shareEntries(
  [shareType, proofType]: ShareTypes,
  scanKey: Uint8Array,
  { share, proof }: Share,
): PsbtEntry[] {
  return [
    { key: concatBytes(Uint8Array.of(shareType), scanKey), value: share },
    { key: concatBytes(Uint8Array.of(proofType), scanKey), value: proof },
  ];
}

export function withEntries<Map extends PsbtMap>(map: Map, entries: readonly PsbtEntry[]): Map {
  return entries.length === 0 ? map : { ...map, unknown: joinItems(UNKNOWN, map.unknown ?? [], entries) };
}
