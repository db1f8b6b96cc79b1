.class Shapes
.super java/lang/Object

.method static subroutine(I)I
    .limit stack 1
    .limit locals 2
    iload_0
    ifeq Zero
    jsr Bump
    iload_0
    ireturn
Zero:
    jsr Bump
    iconst_0
    ireturn
Bump:
    astore_1
    iinc 0 1
    ret 1
.end method

.method static shuffles(IIJ)V
    .limit stack 8
    .limit locals 4
    iload_0
    iload_1
    dup_x1
    invokestatic Shapes/dupX1(III)V
    lload_2
    iload_0
    dup_x2
    invokestatic Shapes/dupX2(IJI)V
    iload_0
    iload_1
    dup2
    swap
    invokestatic Shapes/dup2Swap(IIII)V
    iload_0
    lload_2
    dup2_x1
    invokestatic Shapes/dup2X1(JIJ)V
    iload_0
    iload_1
    lload_2
    dup2_x2
    invokestatic Shapes/dup2X2(JIIJ)V
    iload_0
    lload_2
    pop2
    invokestatic Shapes/pop2(I)V
    return
.end method

.method static wideValues(JD)J
    .limit stack 4
    .limit locals 302
    dload_2
    d2l
    lstore 300
    lload_0
    lload 300
    lcmp
    iflt Less
    lload_0
    goto Done
Less:
    lload 300
Done:
    lreturn
.end method

.method static halfOverwritten(J)J
    .limit stack 2
    .limit locals 2
    iconst_0
    istore_1
    lload_0
    lreturn
.end method
