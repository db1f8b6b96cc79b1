package flowrules;

import java.util.ArrayList;
import java.util.List;

class Casts {
    long boxed(int id) {
        Object boxed = Integer.valueOf(id);
        return (Long) boxed; // expect: flow-cast
    }

    Object exact() {
        Object made = new ArrayList<String>();
        return (Runnable) made; // expect: flow-cast
    }

    Object inexact(ArrayList<String> given) {
        return (Runnable) given;
    }

    Object array() {
        Object[] made = new Object[2];
        return (String[]) made; // expect: flow-cast
    }

    Object primitiveArray(int[] numbers) {
        return (Object[]) (Object) numbers; // expect: flow-cast
    }

    Object everyBranch(boolean flag, String text, StringBuilder builder) {
        Object either = flag ? text : builder;
        return (Number) either; // expect: flow-cast
    }

    Object oneBranch(boolean flag, String text, Integer number) {
        Object either = flag ? text : number;
        return flag ? null : (Number) either;
    }

    Object tested(Object value) {
        if (value instanceof String) return (Integer) value; // expect: flow-cast
        if (value instanceof Integer) return (Integer) value;
        if (value instanceof List) return (Runnable) value;
        return (Long) value;
    }

    Object onlyNull(String text) {
        Object value = text;
        return value == null ? (Integer) value : null;
    }

    boolean meantToFail(String text) {
        try {
            return (Integer) (Object) text > 0;
        } catch (ClassCastException expected) {
            return false;
        }
    }
}
