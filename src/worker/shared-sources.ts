// Node runs a listener in the async context of whoever emits, and a socket emits in the context of whoever opened it. A
// database pool's socket, or an emitter in a module, serves every invocation. Its callbacks would then log with another
// user's id and fields, and see that user's request. So they run in no invocation. Code after an `await` keeps its own.
import type { EventEmitter } from 'node:events';
import type { Invocation } from '../invocation/invocation.ts';
import { NO_SCOPE, runAndBlame, scopes } from '../invocation/scope.ts';
import { replaceMethod } from '../shared.ts';

type Emit = (this: EventEmitter, ...args: Parameters<EventEmitter['emit']>) => boolean;
type Listen = EventEmitter['on'];

/** For each emitter, the invocation that added each of its listeners, or `null` if several added the same one. */
const owners = new WeakMap<object, WeakMap<object, Invocation | null>>();

export function detachSharedSources(undo: (() => unknown)[]): void {
  const { Socket } = process.getBuiltinModule('node:net');
  const { prototype } = process.getBuiltinModule('node:events').EventEmitter;

  const emitDetached: Emit = function (...args) {
    const emit: Emit = Object.getPrototypeOf(Socket.prototype).emit;
    // An HTTP request has its socket to itself, and Node gives the socket that request's context.
    const isShared = scopes.getStore()?.invocation && !Reflect.get(this, '_httpMessage');
    return isShared ? runAndBlame(NO_SCOPE, () => emit.apply(this, args)) : emit.apply(this, args);
  };
  if (wrapEmit(Socket.prototype, emitDetached)) undo.push(() => Reflect.deleteProperty(Socket.prototype, 'emit'));

  const wrap = (listen: Listen): Listen =>
    function (this: EventEmitter, event, listener) {
      const result = listen.call(this, event, listener);
      const invocation = scopes.getStore()?.invocation;
      // A pool of undici, which is behind `fetch`, starts a request that had to wait when one of its clients emits this.
      if (event === 'drain' && 'dispatch' in this) wrapEmit(this, emitForNobody);
      // The objects of one connection or one HTTP message are not shared in this way, and are by far the most.
      else if (invocation && !(this instanceof Socket) && !('socket' in this) && this !== process)
        own(this, listener, invocation);
      return result;
    };
  const isAlias = prototype.on === prototype.addListener;
  replaceMethod(prototype, 'on', wrap, undo);
  replaceMethod(prototype, 'addListener', (listen) => (isAlias ? prototype.on : wrap(listen)), undo);
  replaceMethod(prototype, 'prependListener', wrap, undo);
}

function own(emitter: EventEmitter, listener: object, invocation: Invocation): void {
  let listeners = owners.get(emitter);
  if (!listeners) {
    if (!wrapEmit(emitter, emitForOwners)) return;
    listeners = new WeakMap();
    owners.set(emitter, listeners);
  }
  const earlier = listeners.get(listener);
  listeners.set(listener, earlier === undefined || earlier === invocation ? invocation : null);
}

/**
 * Emits in no invocation if another one has added a listener. That one may be waiting for this event, or may only have
 * been the first to need a listener that serves all, and nothing tells which.
 */
const emitForOwners: Emit = function (...args) {
  const emit: Emit = Object.getPrototypeOf(this).emit;
  const invocation = scopes.getStore()?.invocation;
  const listeners = invocation && owners.get(this);
  const isForeign = (listener: object): boolean => {
    const owner = listeners?.get(listener);
    return owner !== undefined && owner !== invocation;
  };
  const isShared = listeners && this.rawListeners(args[0]).some(isForeign);
  return isShared ? runAndBlame(NO_SCOPE, () => emit.apply(this, args)) : emit.apply(this, args);
};

const emitForNobody: Emit = function (...args) {
  return runAndBlame(NO_SCOPE, () => Object.getPrototypeOf(this).emit.apply(this, args));
};

/** An object that has an `emit` of its own, such as a test's spy, keeps it. */
function wrapEmit(target: object, value: Emit): boolean {
  return (
    !Object.hasOwn(target, 'emit') &&
    Reflect.defineProperty(target, 'emit', { value, writable: true, configurable: true })
  );
}
