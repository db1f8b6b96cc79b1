(ns program
  (:import (java.io File FileInputStream)))

(defprotocol Shape
  (area [shape]))

(defrecord Circle [radius]
  Shape
  (area [_] (* radius radius)))

(deftype Counter [^:unsynchronized-mutable total]
  Shape
  (area [_] (set! total (inc total))))

(defmulti describe :kind)
(defmethod describe :default [{:keys [label] :or {label "none"}}] (.length ^String label))

(defn total [shapes & more]
  (loop [[shape & others] (concat shapes more) sum 0]
    (if shape (recur others (+ sum (area shape))) sum)))

(defn lengths [words]
  (for [^String word words :when word] (.length word)))

(defn choose [value]
  (case value :a 1 "b" 2 (some-> ^String value .trim .length)))

(defn first-byte [^File file]
  (with-open [in (FileInputStream. file)]
    (.read in)))

(defn guarded [lock ^String text]
  (locking lock
    (try (Long/parseLong text)
         (catch NumberFormatException _ nil)
         (finally (println text)))))

(defn task [^String text]
  [(reify Runnable (run [_] (.length text)))
   (proxy [Object] [] (toString [] text))
   (lazy-seq (cons text nil))])

(defn destructured [[^String left right] {:keys [size]}]
  (+ (.length left) right size (first right)))

(defn fault [^String key]
  (.length (System/getProperty key))) ; // expect: null-dereference
