package paths;

import java.io.*;
import java.security.*;
import java.text.*;
import java.util.*;

/** Paths that are open on paper, but that the platform or an idiom rules out. */
public class SureThings implements Cloneable, Serializable {
    public enum Side { LEFT, RIGHT, MIDDLE }

    public static final class Axis {
        public static final Axis X = new Axis();
        public static final Axis Y = new Axis();

        private Axis() {}
    }

    private transient String label = "";

    public int everyConstant(Side side) {
        String name = null;
        if (side == Side.LEFT) name = "left";
        else if (Side.RIGHT == side) name = "right";
        else if (side == Side.MIDDLE) name = "middle";
        return name.length();
    }

    public int oneConstantMissing(Side side) {
        String name = null;
        if (side == Side.LEFT) name = "left";
        else if (side == Side.RIGHT) name = "right";
        return name.length(); // expect: null-dereference
    }

    public int everyInstance(Axis axis) {
        String name = null;
        if (axis == Axis.X) name = "x";
        else if (axis == Axis.Y) name = "y";
        return name.length();
    }

    public int twoSubjects(Axis first, Axis second) {
        String name = null;
        if (first == Axis.X) name = "x";
        else if (second == Axis.Y) name = "y";
        return name.length(); // expect: null-dereference
    }

    public int cloned() {
        Object copy = null;
        try {
            copy = super.clone();
        } catch (CloneNotSupportedException impossible) {
            label = "failed";
        }
        return copy.hashCode();
    }

    public int requiredDigest() {
        MessageDigest digest = null;
        try {
            digest = MessageDigest.getInstance("SHA-256");
        } catch (Exception impossible) {
            label = "failed";
        }
        return digest.getDigestLength();
    }

    public int chosenDigest(String name) {
        MessageDigest digest = null;
        try {
            digest = MessageDigest.getInstance(name);
        } catch (Exception unknown) {
            label = "failed";
        }
        return digest.getDigestLength(); // expect: null-dereference
    }

    public int requiredCharset(String text) {
        byte[] bytes = null;
        try {
            bytes = text.getBytes("UTF-8");
        } catch (UnsupportedEncodingException impossible) {
            label = "failed";
        }
        return bytes.length;
    }

    public long positionAsked(DateFormat format, String text) {
        ParsePosition position = new ParsePosition(0);
        Object parsed = format.parseObject(text, position);
        if (position.getErrorIndex() >= 0) throw new IllegalArgumentException(text);
        return parsed.hashCode();
    }

    public long positionIgnored(DateFormat format, String text) {
        Object parsed = format.parseObject(text, new ParsePosition(0));
        return parsed.hashCode(); // expect: null-dereference
    }

    public int ownKeys(Properties table) {
        int total = 0;
        for (Object key : table.keySet()) total += table.getProperty(key.toString()).length();
        return total;
    }

        private static boolean isNumber(String text) {
        try {
            Integer.parseInt(text);
            return true;
        } catch (Exception malformed) {
            return false;
        }
    }

    public boolean handledInCallee() {
        return isNumber(System.getenv("WIDTH"));
    }

    private static String textOf(Object value) {
        return value instanceof String text ? text : null;
    }

    private void rename(String name) {
        if (name == null) throw new IllegalArgumentException("no name");
        label = name;
    }

    public void validatedByCallee(Object value) {
        rename(textOf(value));
    }

    private static String readLabel(ObjectInputStream in) throws IOException {
        return in.readBoolean() ? null : in.readUTF();
    }

    private void readObject(ObjectInputStream in) throws IOException {
        label = readLabel(in).trim(); // expect: null-dereference
    }
}
