import { checkLength, concatBytes, EMPTY, joinBytes } from '../bytes/bytes.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { parsePublicKey } from '../keys/public-key.ts';
import type { ValueCodec } from './field.ts';
import type { MusigContribution, MusigParticipants } from './psbt.ts';
import { invalidField } from './values.ts';

// The kinds of value in BIP 373's rows.

const KEY_SIZE = 33;

function compressedKey(key: Uint8Array, { curve }: Network): Uint8Array {
  return parsePublicKey(checkLength(key, KEY_SIZE, 'A MuSig2 key'), curve);
}

export const musigParticipants: ValueCodec<MusigParticipants> = {
  decode(value, network, key) {
    if (value.length % KEY_SIZE !== 0) {
      throw invalidField(`Participants take ${KEY_SIZE} bytes each, and the list has ${value.length}.`);
    }
    const participants = Array.from({ length: value.length / KEY_SIZE }, (_, at) =>
      compressedKey(value.subarray(KEY_SIZE * at, KEY_SIZE * (at + 1)), network),
    );
    return { aggregateKey: compressedKey(key, network), participants };
  },
  encode: ({ participants }) => joinBytes(participants.map((key) => checkLength(key, KEY_SIZE, 'A MuSig2 key'))),
  keyData: ({ aggregateKey }) => aggregateKey,
  show: (item) => ({ aggregateKey: toHex(item.aggregateKey), participants: item.participants.map(toHex) }),
};

export function contributionKey({ participant, signedKey, leafHash }: Omit<MusigContribution, 'value'>): Uint8Array {
  return concatBytes(participant, signedKey, leafHash ?? EMPTY);
}

export function musigContribution(size: number, what: string): ValueCodec<MusigContribution> {
  return {
    decode(value, network, key) {
      const leafHash = key.subarray(2 * KEY_SIZE);
      if (key.length !== 2 * KEY_SIZE && leafHash.length !== 32) {
        throw invalidField(`Its key is two public keys and perhaps a leaf hash: 66 or 98 bytes, not ${key.length}.`);
      }
      return {
        participant: compressedKey(key.subarray(0, KEY_SIZE), network),
        signedKey: compressedKey(key.subarray(KEY_SIZE, 2 * KEY_SIZE), network),
        ...(leafHash.length > 0 && { leafHash }),
        value: checkLength(value, size, what),
      };
    },
    encode: ({ value }) => value,
    keyData: contributionKey,
    show: (item) => ({
      participant: toHex(item.participant),
      signedKey: toHex(item.signedKey),
      leafHash: item.leafHash && toHex(item.leafHash),
      value: toHex(item.value),
    }),
  };
}
