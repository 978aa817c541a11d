import * as ds from "@devicescript/core"
// The package's index would add every other driver's start-up code to the program.
import { SSD1306Driver } from "@devicescript/drivers/src/ssd1306"
import { startLoop } from "../../fibers"
import { Gateway } from "../../gateway/gateway"
import { Link } from "./status"
import { statusPage } from "./status-page"

const WIDTH = 128
const COLUMNS = 21
const ROW_HEIGHT = 8

const PIXEL_DATA = 0x40
const PIECE_BYTES = 128

const CHECK_MS = 2000
const RETRY_MS = 60000

export interface DisplayOptions {
    title: string
    address: 0x3c | 0x3d
    height: 32 | 64
}

/** Shows the gateway's state on an SSD1306. The I2C pins come from `configureHardware`. */
export function startStatusDisplay(gateway: Gateway, options: DisplayOptions, link?: Link): void {
    const { title, address, height } = options
    const display = new SSD1306Driver({ devAddr: address, width: WIDTH, height })
    sendInPieces(display)
    let shown = ""
    let isMissing = false
    startLoop(async () => {
        await ds.sleep(CHECK_MS)
        const lines = statusPage(title, gateway, height / ROW_HEIGHT, link)
        const page = lines.join("\n")
        if (page === shown) return
        try {
            if (!shown) await display.init()
            await draw(display, lines)
            shown = page
            isMissing = false
        } catch {
            if (!isMissing) console.warn("display: no answer on I2C")
            isMissing = true
            shown = ""
            await ds.sleep(RETRY_MS)
        }
    })
}

async function draw(display: SSD1306Driver, lines: string[]): Promise<void> {
    display.image.fill(0)
    for (let row = 0; row < lines.length; row++) {
        display.image.print(lines[row].slice(0, COLUMNS), 0, row * ROW_HEIGHT)
        // Text is drawn in the VM, and the buses should not wait for a whole page of it.
        await ds.sleep(1)
    }
    // The display's write position wraps round to the start by itself.
    await display.writeRegBuf(PIXEL_DATA, display.image.buffer)
}

/** All at once, the driver would copy a kilobyte on a full heap and stop the VM for 30 ms. */
function sendInPieces(display: SSD1306Driver): void {
    const write = display.writeRegBuf
    display.writeRegBuf = async (register, pixels) => {
        for (let from = 0; from < pixels.length; from += PIECE_BYTES) {
            await write(register, pixels.slice(from, from + PIECE_BYTES))
            await ds.sleep(1)
        }
    }
}
