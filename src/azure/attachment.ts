/** A value attached to other people's objects, out of their sight, for as long as they live. */
interface Attachment<Value> {
  get(owner: object): Value | undefined;
  /** Once for each owner. */
  set(owner: object, value: Value): void;
}

/** A constructor that returns its argument makes a subclass add its private fields to that object. */
class Existing {
  constructor(owner: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above
    return owner;
  }
}

/**
 * Like a WeakMap, by way of a private field. A WeakMap's values outlive young collections, so each invocation's context
 * and request would move to the old heap; without that, our hooks cost up to half as much.
 */
export function createAttachment<Value>(): Attachment<Value> {
  const frozenOwners = new WeakMap<object, Value>();
  class Field extends Existing {
    readonly #value: Value;

    constructor(owner: object, value: Value) {
      super(owner);
      this.#value = value;
    }

    static get(owner: object): Value | undefined {
      return #value in owner ? owner.#value : frozenOwners.get(owner);
    }
  }
  return {
    get: Field.get,
    set: (owner, value) => void (Object.isExtensible(owner) ? new Field(owner, value) : frozenOwners.set(owner, value)),
  };
}
