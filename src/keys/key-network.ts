import type { Curve } from './curve.ts';

/** The version bytes of a network's WIF keys and extended keys. */
export interface KeyVersions {
  readonly wif: number;
  readonly xpub: number;
  readonly xprv: number;
}

/** The part of a `Network` that the key functions need. Every network is one. */
export interface KeyNetwork {
  readonly name: string;
  readonly curve: Curve;
  readonly keyVersions: KeyVersions;
}

export const MAIN_KEY_VERSIONS: KeyVersions = { wif: 0x80, xpub: 0x0488b21e, xprv: 0x0488ade4 };
export const TEST_KEY_VERSIONS: KeyVersions = { wif: 0xef, xpub: 0x043587cf, xprv: 0x04358394 };
