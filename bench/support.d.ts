// The tests' helpers have no types of their own.
import type { Sandbox } from '../src/backend/index.ts';
import type { Transaction } from '../src/chain/index.ts';
import type { SecretDescriptor } from '../src/descriptor/index.ts';
import type { ExtendedPrivateKey } from '../src/keys/index.ts';
import type { Psbt } from '../src/psbt/index.ts';

export function testBytes(label: string): Uint8Array;
export function testMaster(label: string): ExtendedPrivateKey;
export function testWallet(template: string): SecretDescriptor;
export function completed(psbt: Psbt, keys: SecretDescriptor, options: object): Transaction;
export function openScript(): Uint8Array;
export function esploraServer(
  sandbox: Sandbox,
): Promise<{ httpUrl: string; requests: string[]; close(): Promise<void> }>;
