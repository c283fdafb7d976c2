declare const brand: unique symbol;

/** Keeps meanings apart at compile time only. Holding a branded value proves that it was checked. */
export type Brand<Base, Name extends string> = Base & { readonly [brand]: Name };
