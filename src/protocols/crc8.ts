// The manuals give the polynomial x^8 + x^5 + x^4 + 1 and no bit order, so both are supported.
import { BAD_CHECK, Fault, UNCONFIRMED } from "../faults"

export type Crc8Form = "dallas" | "msb"

// The CRC of each byte.
const DALLAS = hex`
    005ebce2613fdd83c29c7e20a3fd1f419dc3217ffca2401e5f01e3bd3e6082dc
    237d9fc1421cfea0e1bf5d0380de3c62bee0025cdf81633d7c22c09e1d43a1ff
    4618faa427799bc584da3866e5bb5907db856739bae406581947a5fb7826c49a
    653bd987045ab8e6a7f91b45c6987a24f8a6441a99c7257b3a6486d85b05e7b9
    8cd2306eedb3510f4e10f2ac2f7193cd114fadf3702ecc92d38d6f31b2ec0e50
    aff1134dce90722c6d33d18f0c52b0ee326c8ed0530defb1f0ae4c1291cf2d73
    ca947628abf517490856b4ea6937d58b5709ebb536688ad495cb2977f4aa4816
    e9b7550b88d6346a2b7597c94a14f6a8742ac896154ba9f7b6e80a54d7896b35`
const MSB_FIRST = hex`
    00316253c4f5a697b988dbea7d4c1f2e4372211087b6e5d4facb98a93e0f5c6d
    86b7e4d5427320113f0e5d6cfbca99a8c5f4a796013063527c4d1e2fb889daeb
    3d0c5f6ef9c89baa84b5e6d7407122137e4f1c2dba8bd8e9c7f6a59403326150
    bb8ad9e87f4e1d2c02336051c6f7a495f8c99aab3c0d5e6f4170231285b4e7d6
    7a4b1829be8fdcedc3f2a1900736655439085b6afdcc9fae80b1e2d344752617
    fccd9eaf38095a6b4574271681b0e3d2bf8eddec7b4a192806376455c2f3a091
    4776251483b2e1d0fecf9cad3a0b586904356657c0f1a293bd8cdfee79481b2a
    c1f0a3920534675678491a2bbc8ddeef82b3e0d1467724153b0a5968ffce9dac`

export function crc8(form: Crc8Form, bytes: Buffer, length: number): number {
    const table = form === "dallas" ? DALLAS : MSB_FIRST
    let crc = 0
    for (let i = 0; i < length; i++) crc = table[crc ^ bytes[i]]
    return crc
}

/**
 * Checks the frames of one bus against one form: the one that is set, or else the one that two
 * frames in a row match alone. Accepting either for good would let twice as much damage through.
 */
export class Crc8Check {
    form?: Crc8Form
    private candidate?: Crc8Form
    private mayChange: boolean

    constructor(private readonly setting?: Crc8Form) {
        this.form = setting
        this.mayChange = !setting
    }

    /** After a silence, what answers may be another device with the other form. */
    noteSilence(): void {
        this.mayChange = !this.setting
    }

    verify(bytes: Buffer, length: number, check: number): Fault | undefined {
        const previous = this.candidate
        this.candidate = undefined
        if (this.form && crc8(this.form, bytes, length) === check) {
            this.mayChange = false
            return undefined
        }
        const dallas = crc8("dallas", bytes, length) === check
        const msb = crc8("msb", bytes, length) === check
        if (!dallas && !msb) return BAD_CHECK
        if (!this.mayChange) return "the answer's check matches the other CRC form"
        // Right under either form, and so no evidence for one.
        if (dallas && msb) return undefined
        this.candidate = dallas ? "dallas" : "msb"
        if (this.candidate !== previous) return UNCONFIRMED
        this.form = this.candidate
        this.mayChange = false
        return undefined
    }
}
