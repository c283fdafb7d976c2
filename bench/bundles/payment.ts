/** A payment from one coin at a BIP 86 account's first address, with change to its first change address. */
export interface Payment {
  readonly xprv: string;
  readonly txid: string;
  readonly coin: bigint;
  readonly to: string;
  readonly amount: bigint;
  readonly satsPerVbyte: number;
}
