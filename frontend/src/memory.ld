MEMORY {
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 64K
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 160K
}

SECTIONS {
    .boot : { KEEP(*(.boot)) } > FLASH

    .program : {
        program_start = .;
        KEEP(*(.vectors))
        *(.text* .rodata* .data*)
        . = ALIGN(4);
        program_end = .;
    } > RAM AT > FLASH
    program_in_flash = LOADADDR(.program);

    .zeroed (NOLOAD) : {
        zeroed_start = .;
        *(.bss*)
        . = ALIGN(4);
        zeroed_end = .;
    } > RAM

    stack_top = ORIGIN(RAM) + LENGTH(RAM);
    ASSERT(stack_top - zeroed_end >= 8K, "too little RAM is left for the stack")

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
