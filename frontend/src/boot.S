// The second-stage boot. The ROM checks these 256 bytes and runs them from the top of RAM. They
// map the flash with its plainest read command, which every flash chip has, and copy the program
// to RAM, where no cache miss can hold it up.
    .syntax unified
    .thumb
    .section .boot, "ax"

    .equ SSI, 0x18000000
    .equ CTRLR0, 0x00
    .equ CTRLR1, 0x04
    .equ SSIENR, 0x08
    .equ BAUDR, 0x14
    .equ SPI_CTRLR0, 0xf4
    .equ VTOR, 0xe000ed08

    // The SSI takes settings only while it is off.
    ldr r0, =SSI
    movs r1, #0
    str r1, [r0, #SSIENR]
    str r1, [r0, #CTRLR1]
    movs r1, #4
    str r1, [r0, #BAUDR]
    // One data line, frames of 32 bits, EEPROM read.
    ldr r1, =(31 << 16 | 3 << 8)
    str r1, [r0, #CTRLR0]
    // Command 03, of 8 bits, and an address of 24.
    ldr r1, =(0x03 << 24 | 2 << 8 | 6 << 2)
    movs r2, #SPI_CTRLR0
    str r1, [r0, r2]
    movs r1, #1
    str r1, [r0, #SSIENR]

    ldr r0, =program_in_flash
    ldr r1, =program_start
    ldr r2, =program_end
1:  ldm r0!, {r3}
    stm r1!, {r3}
    cmp r1, r2
    blo 1b

    ldr r0, =program_start
    ldr r1, =VTOR
    str r0, [r1]
    ldm r0, {r0, r1}
    msr msp, r0
    bx r1

    .ltorg
    // The build puts the checksum in the last four bytes.
    .org 256
