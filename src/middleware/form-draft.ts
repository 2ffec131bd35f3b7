import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto'
import type { Store } from '../store/store.ts'

const CIPHER = 'aes-256-gcm'
const [IV_BYTES, TAG_BYTES] = [12, 16]

/** A form's answers so far. They may hold a password, so they are sealed with a key that only the URL has. */
export class Draft {
  readonly #store: Store
  readonly #ttl: number
  readonly #storeKey: string
  readonly #cipherKey: Buffer

  /** A draft opens only for the `owner` that it was made for. */
  constructor(store: Store, secret: string, owner: string, ttl: number) {
    const derive = (purpose: string) =>
      createHmac('sha256', secret)
        .update(purpose + owner)
        .digest()
    this.#store = store
    this.#ttl = ttl
    this.#storeKey = `propus:form:${derive('name').toString('hex')}`
    this.#cipherKey = derive('key')
  }

  async read(): Promise<string[] | undefined> {
    const sealed = await this.#store.get<string>(this.#storeKey)
    if (sealed === undefined) return undefined
    const bytes = Buffer.from(sealed, 'base64')
    const decipher = createDecipheriv(CIPHER, this.#cipherKey, bytes.subarray(0, IV_BYTES))
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES))
    const text = Buffer.concat([
      decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)),
      decipher.final(),
    ])
    return JSON.parse(text.toString())
  }

  write(answers: string[]): Promise<void> {
    const iv = randomBytes(IV_BYTES)
    const cipher = createCipheriv(CIPHER, this.#cipherKey, iv)
    const parts = [iv, cipher.update(JSON.stringify(answers)), cipher.final(), cipher.getAuthTag()]
    return this.#store.set(this.#storeKey, Buffer.concat(parts).toString('base64'), {
      ttl: this.#ttl,
    })
  }

  /** Deletes it, and tells whether it was still there. Of two at once, one wins. */
  async claim(): Promise<boolean> {
    let wasThere = false
    await this.#store.update(this.#storeKey, (sealed) => {
      wasThere = sealed !== undefined
      return null
    })
    return wasThere
  }
}
